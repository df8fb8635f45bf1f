package contender

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
)

// Errors after which a Batch can still be used.
var (
	ErrRefused = errors.New("the policy was refused")
	ErrFailed  = errors.New("the request got no response")
)

// A Batch has AuthzForce load policies and decide requests, one at a time.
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

// Load puts XML policies in force, in place of all earlier ones. The last is the
// root, and each may refer to those before it.
func (b *Batch) Load(policies ...[]byte) error {
	for _, policy := range policies {
		if _, err := b.send("add ", policy); err != nil {
			return err
		}
	}
	_, err := b.send("load", nil)
	return err
}

// Decide returns the XML Response to an XML Request.
func (b *Batch) Decide(request []byte) ([]byte, error) {
	if len(request) == 0 {
		return nil, errors.New("the request is empty")
	}
	return b.send("", request)
}

func (b *Batch) send(verb string, document []byte) ([]byte, error) {
	if bytes.IndexByte(document, 0) >= 0 {
		return nil, errors.New("a document holds a zero byte")
	}
	replies, err := b.process.ask(verb+string(document)+"\x00", 0, 1)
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
