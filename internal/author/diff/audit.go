package diff

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml"
)

// maxRecordBytes is far more than the audit log writes for a decision.
const maxRecordBytes = 16 << 20

// An auditRecord is one line of an audit export.
type auditRecord struct {
	Kind, Time              string
	Subject, Object, Action string
	Decision, Reason        string
	Attributes              []auditAttribute
}

type auditAttribute struct {
	Category, ID string
	Values       []string
	// Count is the full number of values, if the log kept only some of them.
	Count int
}

// isDecision reports whether the record's decision came from evaluating policies.
func (r *auditRecord) isDecision() bool {
	return slices.Contains([]string{"decision", "session-refused", "session-start", "session-check"}, r.Kind) &&
		r.Decision != "" && !slices.Contains([]string{"tenant-mismatch", "type-mismatch", "unknown-subject", "unknown-object"}, r.Reason)
}

// ReplayAudit rebuilds the requests of an audit export in JSON Lines, evaluates them with
// both versions, and counts the records that cannot be rebuilt.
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
		var r auditRecord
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
	err := lines.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("%s: a line is longer than the limit of %d bytes", name, maxRecordBytes)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return context.Cause(ctx)
}

func (d *Diff) replayRecord(ctx context.Context, source string, r *auditRecord) error {
	request, err := d.rebuild(ctx, r)
	if err != nil {
		return err
	}
	example, err := d.compareDecisions(ctx, encodeRequest(request))
	if err != nil {
		return errors.New("its attributes make no valid request")
	}
	d.report.Records++
	if example != nil {
		example.Source = fmt.Sprintf("%s: subject %s, action %s, object %s", source, quoteIfNeeded(r.Subject), quoteIfNeeded(r.Action), quoteIfNeeded(r.Object))
		example.Attributes = request
		d.report.add(*example, d.limit)
	}
	return nil
}

// A rebuilder is an [xacml.ContextHandler] that rebuilds a request from an audit record. A
// record has neither data types nor issuers, so these are taken from the designators that
// the policies evaluate. Reading an attribute that was not recorded is an error: it may have
// had any value.
type rebuilder struct {
	engine *xacml.Engine
	record *auditRecord
	// firstDesignator is keyed by category and attribute id.
	firstDesignator map[[2]string]xacml.Designator
	request         []xacml.Category
	err             error
}

func (d *Diff) rebuild(ctx context.Context, r *auditRecord) ([]xacml.Category, error) {
	b := &rebuilder{engine: d.engine, record: r, firstDesignator: map[[2]string]xacml.Designator{}}
	d.engine.Respond(ctx, new(xacml.Request), func(i xacml.Individual) xacml.Result {
		i.Decide(d.before.PDP, b)
		i.Decide(d.after.PDP, b)
		return xacml.Result{}
	})
	return b.request, b.err
}

// Attribute implements [xacml.ContextHandler].
func (b *rebuilder) Attribute(wanted *xacml.Designator, _ []xacml.Value) ([]xacml.Value, error) {
	values, problem := b.values(*wanted)
	if problem != "" && b.err == nil {
		b.err = fmt.Errorf("%s.%s %s", categoryName(wanted.Category), shortID(wanted.ID), problem)
	}
	return values, b.err
}

// Decided implements [xacml.ContextHandler].
func (*rebuilder) Decided(xacml.PolicyID) {}

func (b *rebuilder) values(wanted xacml.Designator) (values []xacml.Value, problem string) {
	name := [2]string{wanted.Category, wanted.ID}
	first, seen := b.firstDesignator[name]
	if seen && first != wanted {
		return nil, "is read with two data types or issuers"
	}
	texts, problem := b.record.literals(wanted)
	for _, text := range texts {
		v, err := b.engine.ParseValue(wanted.DataType, text)
		if err != nil {
			return nil, "has a value that is no " + typeName(wanted.DataType)
		}
		values = append(values, v)
	}
	b.firstDesignator[name] = wanted
	if !seen && len(values) > 0 {
		b.add(wanted, values)
	}
	return values, problem
}

func (b *rebuilder) add(d xacml.Designator, values []xacml.Value) {
	i := slices.IndexFunc(b.request, func(c xacml.Category) bool { return c.ID == d.Category })
	if i < 0 {
		i = len(b.request)
		b.request = append(b.request, xacml.Category{ID: d.Category})
	}
	b.request[i].Attributes = append(b.request[i].Attributes, xacml.Attribute{ID: d.ID, Issuer: d.Issuer, Values: values})
}

// maxValueBytes is the length at which the audit log truncates a value and adds an ellipsis.
const maxValueBytes = 256

func isTruncated(text string) bool {
	return len(text) > maxValueBytes && strings.HasSuffix(text, "…")
}

// literals returns the recorded values of an attribute, or why they cannot be used.
func (r *auditRecord) literals(wanted xacml.Designator) (texts []string, problem string) {
	found := false
	for _, a := range r.Attributes {
		switch {
		case a.ID != wanted.ID || cmp.Or(shortCategories()[a.Category], a.Category) != wanted.Category:
			continue
		case found && !slices.Equal(texts, a.Values):
			return nil, "was recorded twice, with different values"
		case a.Count > len(a.Values) || slices.ContainsFunc(a.Values, isTruncated):
			return nil, "was cut short"
		default:
			texts, found = a.Values, true
		}
	}
	if found {
		return texts, ""
	}
	if text := r.impliedLiteral(wanted); text != "" && !isTruncated(text) && wanted.Issuer == "" {
		return []string{text}, ""
	}
	return nil, "was not recorded"
}

// impliedLiteral returns an attribute that follows from the record's other members, such as
// its subject or time, or "".
func (r *auditRecord) impliedLiteral(wanted xacml.Designator) string {
	const clock = "urn:oasis:names:tc:xacml:1.0:environment:current-"
	switch [2]string{wanted.Category, wanted.ID} {
	case [2]string{xacml.AccessSubject, xacml.SubjectID}:
		return r.Subject
	case [2]string{xacml.Resource, xacml.ResourceID}:
		return r.Object
	case [2]string{xacml.Action, xacml.ActionID}:
		return r.Action
	}
	layout := map[string]string{clock + "dateTime": time.RFC3339Nano, clock + "date": "2006-01-02Z", clock + "time": "15:04:05.999999999Z"}[wanted.ID]
	if at, err := time.Parse(time.RFC3339Nano, r.Time); err == nil && wanted.Category == xacml.Environment {
		return at.UTC().Format(layout)
	}
	return ""
}
