package contender

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
)

// The ways in which a Batch gives no Response, and can go on.
var (
	ErrRefused = errors.New("the policy was refused")
	ErrFailed  = errors.New("the request got no response")
)

// A Batch has AuthzForce decide pairs of a policy and a request, one pair at a time.
type Batch struct{ process *Process }

// StartBatch builds the AuthzForce driver as [Contender.Build] does, and runs it in batch mode.
func StartBatch(ctx context.Context, module, out string) (*Batch, error) {
	program, err := AuthzForce.Build(ctx, module, out)
	if err != nil {
		return nil, err
	}
	process, err := program.start(ctx, "--batch")
	if err != nil {
		return nil, err
	}
	return &Batch{process}, nil
}

// Decide returns the XML Response to a request. Both documents are XML in UTF-8.
// A policy that is the same as in the last call is not loaded again.
func (b *Batch) Decide(policy, request []byte) ([]byte, error) {
	for _, document := range [][]byte{policy, request} {
		if len(document) == 0 || bytes.IndexByte(document, 0) >= 0 {
			return nil, errors.New("a document is empty or holds a zero byte")
		}
	}
	replies, err := b.process.ask(fmt.Sprintf("%s\x00%s\x00", policy, request), 0, 1)
	if err != nil {
		return nil, err
	}
	if reason, ok := strings.CutPrefix(replies[0], "refused: "); ok {
		return nil, fmt.Errorf("%w: %s", ErrRefused, reason)
	}
	if reason, ok := strings.CutPrefix(replies[0], "failed: "); ok {
		return nil, fmt.Errorf("%w: %s", ErrFailed, reason)
	}
	return []byte(replies[0]), nil
}

// Close ends the driver.
func (b *Batch) Close() { b.process.Close() }
