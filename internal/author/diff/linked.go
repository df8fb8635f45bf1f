package diff

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml"
)

// Linked compares two Revisions of an Engine that is in use. It shows up to limit
// examples for each kind of change. If the search takes longer than patience, the
// Report has what was found by then, and says so.
func Linked(ctx context.Context, engine *xacml.Engine, before, after xacml.Revision, limit int, patience time.Duration) (*Report, error) {
	searching, cancel := context.WithTimeoutCause(ctx, patience, errOutOfTime)
	defer cancel()
	d := &Diff{engine: engine, before: before, after: after, limit: limit}
	return d.search(ctx, searching)
}

var errOutOfTime = errors.New("the search ran out of time")

// needsClock reports whether either version reads a time that a request does not have.
func (d *Diff) needsClock(ctx context.Context, request []xacml.Category) bool {
	r, watch := new(xacml.Request), &clockWatch{}
	for _, c := range request {
		r.AddCategory(c)
	}
	d.engine.Respond(ctx, r, func(i xacml.Individual) xacml.Result {
		watch.request = i
		i.Decide(d.before.PDP, watch)
		i.Decide(d.after.PDP, watch)
		return xacml.Result{}
	})
	return watch.wasRead
}

type clockWatch struct {
	request xacml.Individual
	wasRead bool
}

func (w *clockWatch) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	if len(given) > 0 && strings.HasPrefix(wanted.ID, "urn:oasis:names:tc:xacml:1.0:environment:current-") {
		hasType := func(v xacml.Value) bool { return v.DataType() == wanted.DataType }
		w.wasRead = w.wasRead || !slices.ContainsFunc(w.request.Values(wanted.Category, wanted.ID), hasType)
	}
	return given, nil
}

func (*clockWatch) Decided(xacml.PolicyID) {}

// KeepDecisionsOnly drops the obligations, advice and errors from the examples.
func (r *Report) KeepDecisionsOnly() {
	for _, g := range r.Groups {
		for i, e := range g.Examples {
			g.Examples[i].Old, g.Examples[i].New = bare(e.Old), bare(e.New)
		}
	}
}

func bare(r xacml.Result) xacml.Result {
	if r.Decision == xacml.Indeterminate {
		return xacml.Result{Status: xacml.Status{Code: xacml.StatusProcessingError}}
	}
	return xacml.Result{Decision: r.Decision, Status: xacml.Status{Code: xacml.StatusOK}}
}
