package diff

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml"
)

// A rebuilder makes a request of an audit record, which has neither data types
// nor issuers, by answering what the policies ask for. It guesses nothing: an
// attribute that was not read then may have had any value.
type rebuilder struct {
	engine *xacml.Engine
	record *record
	// asked has the first designator of each category and identifier.
	asked   map[[2]string]xacml.Designator
	request []xacml.Category
	fault   error
}

func (d *Diff) rebuild(ctx context.Context, r *record) ([]xacml.Category, error) {
	b := &rebuilder{engine: d.engine, record: r, asked: map[[2]string]xacml.Designator{}}
	d.engine.Respond(ctx, new(xacml.Request), func(i xacml.Individual) xacml.Result {
		i.Decide(d.before.PDP, b)
		i.Decide(d.after.PDP, b)
		return xacml.Result{}
	})
	return b.request, b.fault
}

// Attribute implements [xacml.ContextHandler].
func (b *rebuilder) Attribute(wanted *xacml.Designator, _ []xacml.Value) ([]xacml.Value, error) {
	values, problem := b.values(*wanted)
	if problem != "" && b.fault == nil {
		b.fault = fmt.Errorf("%s.%s %s", categoryName(wanted.Category), shortID(wanted.ID), problem)
	}
	return values, b.fault
}

// Decided implements [xacml.ContextHandler].
func (*rebuilder) Decided(xacml.PolicyID) {}

func (b *rebuilder) values(wanted xacml.Designator) (values []xacml.Value, problem string) {
	name := [2]string{wanted.Category, wanted.ID}
	first, again := b.asked[name]
	if again && first != wanted {
		return nil, "is read with two data types or issuers"
	}
	texts, problem := b.record.texts(wanted)
	for _, text := range texts {
		v, err := b.engine.ParseValue(wanted.DataType, text)
		if err != nil {
			return nil, "has a value that is no " + typeName(wanted.DataType)
		}
		values = append(values, v)
	}
	if b.asked[name] = wanted; !again && len(values) > 0 {
		b.add(wanted, values)
	}
	return values, problem
}

func (b *rebuilder) add(d xacml.Designator, values []xacml.Value) {
	i := slices.IndexFunc(b.request, func(c xacml.Category) bool { return c.ID == d.Category })
	if i < 0 {
		i, b.request = len(b.request), append(b.request, xacml.Category{ID: d.Category})
	}
	b.request[i].Attributes = append(b.request[i].Attributes, xacml.Attribute{ID: d.ID, Issuer: d.Issuer, Values: values})
}

// maxValueBytes is where the audit log cuts a value, and adds an ellipsis.
const maxValueBytes = 256

func isCut(text string) bool { return len(text) > maxValueBytes && strings.HasSuffix(text, "…") }

func (r *record) texts(wanted xacml.Designator) (texts []string, problem string) {
	found := false
	for _, a := range r.Attributes {
		switch {
		case a.ID != wanted.ID || cmp.Or(shortCategories()[a.Category], a.Category) != wanted.Category:
		case found && !slices.Equal(texts, a.Values):
			return nil, "was recorded twice, with different values"
		case a.Count > len(a.Values) || slices.ContainsFunc(a.Values, isCut):
			return nil, "was cut short"
		default:
			texts, found = a.Values, true
		}
	}
	if found {
		return texts, ""
	}
	if text := r.implied(wanted); text != "" && !isCut(text) && wanted.Issuer == "" {
		return []string{text}, ""
	}
	return nil, "was not recorded"
}

// implied returns an attribute that a record has even if no policy read it, or "".
func (r *record) implied(wanted xacml.Designator) string {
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
