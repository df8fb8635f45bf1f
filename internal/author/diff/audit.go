package diff

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

// maxRecordBytes is far more than the audit log writes for a decision.
const maxRecordBytes = 16 << 20

// A record is a line of the audit log.
type record struct {
	Kind, Time              string
	Subject, Object, Action string
	Decision, Reason        string
	Attributes              []recordedAttribute
}

type recordedAttribute struct {
	Category, ID string
	Values       []string
	// Count is set if there were more values than those.
	Count int
}

// isDecision reports whether the policies were asked.
func (r *record) isDecision() bool {
	return slices.Contains([]string{"decision", "session-refused", "session-start", "session-check"}, r.Kind) &&
		r.Decision != "" && !slices.Contains([]string{"tenant-mismatch", "type-mismatch", "unknown-subject", "unknown-object"}, r.Reason)
}

// ReplayAudit has both versions decide the requests of an audit export, in JSON
// Lines, and counts those that cannot be rebuilt.
func (d *Diff) ReplayAudit(ctx context.Context, name string, export io.Reader) error {
	if d.report.NotRebuilt == nil {
		d.report.NotRebuilt = map[string]int{}
	}
	lines := bufio.NewScanner(export)
	lines.Buffer(nil, maxRecordBytes)
	for n := 1; lines.Scan() && ctx.Err() == nil; n++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var r record
		if err := json.Unmarshal(lines.Bytes(), &r); err != nil || r.Kind == "" {
			return fmt.Errorf("%s:%d: expected an audit record: a JSON object with a \"kind\", on one line", name, n)
		}
		if !r.isDecision() {
			continue
		}
		if err := d.replayRecord(ctx, fmt.Sprintf("%s:%d", name, n), &r); err != nil {
			d.report.NotRebuilt[err.Error()]++
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("%s: a line is longer than the limit of %d bytes", name, maxRecordBytes)
	} else if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return context.Cause(ctx)
}

func (d *Diff) replayRecord(ctx context.Context, source string, r *record) error {
	request, err := d.rebuild(ctx, r)
	if err != nil {
		return err
	}
	example, err := d.decide(ctx, encodeRequest(request))
	if err != nil {
		return errors.New("its attributes make no valid request")
	}
	d.report.Records++
	if example != nil {
		example.Source = fmt.Sprintf("%s: subject %s, action %s, object %s", source, word(r.Subject), word(r.Action), word(r.Object))
		example.Attributes = request
		d.report.add(*example, d.limit)
	}
	return nil
}
