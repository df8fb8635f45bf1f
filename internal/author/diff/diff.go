// Package diff finds the requests that two versions of some policies decide differently.
// Every difference that it reports is confirmed by evaluating the request with both.
package diff

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// Options apply to both versions.
type Options struct {
	finder.Options
	// Limit is the most examples that a Group shows of replayed requests, and again of requests
	// found by the search.
	Limit int
	// Now is the time for a replayed request that has none.
	Now time.Time
}

// A Diff compares two versions and accumulates a Report. It is not safe for concurrent use.
type Diff struct {
	engine             *xacml.Engine
	before, after      xacml.Revision
	oldCount, newCount int
	limit              int
	report             Report
}

// New compiles and links both versions. Errors in them are returned as [xacml.Diagnostics].
func New(before, after []xacml.Document, options Options) (*Diff, error) {
	d := &Diff{limit: max(options.Limit, 1)}
	var err error
	d.engine, err = xacml.New(xacml.Config{Now: options.Now.UTC})
	if err != nil {
		return nil, err
	}
	if d.before, d.oldCount, err = d.load(before, options.Options); err != nil {
		return nil, fmt.Errorf("the old version: %w", err)
	}
	if d.after, d.newCount, err = d.load(after, options.Options); err != nil {
		return nil, fmt.Errorf("the new version: %w", err)
	}
	return d, nil
}

func (d *Diff) load(documents []xacml.Document, options finder.Options) (r xacml.Revision, count int, err error) {
	policies, err := d.engine.Compile(documents...)
	if err != nil {
		return r, 0, err
	}
	found, err := finder.New(d.engine, policies, options)
	if err != nil {
		return r, 0, err
	}
	return xacml.Revision{PDP: found.PDP(), Documents: documents}, found.Len(), nil
}

// Policies returns how many policies each version has.
func (d *Diff) Policies() (before, after int) { return d.oldCount, d.newCount }

// Replay evaluates an XML or JSON request with both versions, and records any difference.
func (d *Diff) Replay(ctx context.Context, name string, data []byte) error {
	example, err := d.compareDecisions(ctx, data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	d.report.Requests++
	if example != nil {
		example.Source = name
		d.report.add(*example, d.limit)
	}
	return context.Cause(ctx)
}

// compareDecisions evaluates a request with both versions. It returns the difference with
// the lowest displayRank among the Results, or nil if there is none.
func (d *Diff) compareDecisions(ctx context.Context, data []byte) (*Example, error) {
	request, err := d.engine.ParseRequest(data, xacml.DetectFormat(data), "")
	if err != nil {
		return nil, err
	}
	before := d.before.PDP.DecideAll(ctx, request).Results
	after := d.after.PDP.DecideAll(ctx, request).Results
	var best *Example
	for i := range min(len(before), len(after)) {
		e := &Example{Request: data, Old: before[i], New: after[i]}
		if e.differs() && (best == nil || displayRank(e.change()) < displayRank(best.change())) {
			best = e
		}
	}
	return best, nil
}

// Search looks for requests on which the versions differ, and returns the finished Report.
func (d *Diff) Search(ctx context.Context) (*Report, error) { return d.search(ctx, ctx) }

// search stops looking when searchCtx ends. It confirms what it has found under ctx.
func (d *Diff) search(ctx, searchCtx context.Context) (*Report, error) {
	// Evaluate the same document that the report will show. Drop a request that depends on
	// the current time, since its results could not be reproduced.
	confirm := func(request []xacml.Category) *Example {
		if example, _ := d.compareDecisions(ctx, encodeRequest(request)); example != nil && !d.dependsOnClock(ctx, request) {
			return example
		}
		return nil
	}
	requests, gaps, err := xacml.Compare(searchCtx, d.before, d.after, d.limit, func(request []xacml.Category) (xacml.Change, bool) {
		if example := confirm(request); example != nil {
			return example.change(), true
		}
		return xacml.Change{}, false
	})
	for _, request := range requests {
		if example := confirm(request); example != nil {
			example.Attributes = request
			d.report.add(*example, d.limit)
		}
	}
	if errors.Is(err, errOutOfTime) {
		gaps, err = []xacml.Gap{{Reason: err.Error()}}, nil
	}
	if err != nil {
		return nil, err
	}
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	d.report.Gaps = gaps
	d.report.Equivalent = len(requests)+len(gaps)+len(d.report.Groups) == 0
	return &d.report, nil
}

// Linked compares two Revisions of an Engine that is in use. It shows up to limit
// examples for each kind of change. If the search takes longer than timeout, the
// Report has what was found by then, and says so.
func Linked(ctx context.Context, engine *xacml.Engine, before, after xacml.Revision, limit int, timeout time.Duration) (*Report, error) {
	searchCtx, cancel := context.WithTimeoutCause(ctx, timeout, errOutOfTime)
	defer cancel()
	d := &Diff{engine: engine, before: before, after: after, limit: limit}
	return d.search(ctx, searchCtx)
}

var errOutOfTime = errors.New("the search ran out of time")

// dependsOnClock reports whether either version reads a current-time, current-date or
// current-dateTime that the request does not supply.
func (d *Diff) dependsOnClock(ctx context.Context, request []xacml.Category) bool {
	r, detector := new(xacml.Request), &clockDetector{}
	for _, c := range request {
		r.AddCategory(c)
	}
	d.engine.Respond(ctx, r, func(i xacml.Individual) xacml.Result {
		detector.request = i
		i.Decide(d.before.PDP, detector)
		i.Decide(d.after.PDP, detector)
		return xacml.Result{}
	})
	return detector.wasRead
}

// A clockDetector is an [xacml.ContextHandler] that records whether the engine's clock
// supplied an attribute.
type clockDetector struct {
	request xacml.Individual
	wasRead bool
}

func (w *clockDetector) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	if len(given) > 0 && strings.HasPrefix(wanted.ID, "urn:oasis:names:tc:xacml:1.0:environment:current-") {
		hasType := func(v xacml.Value) bool { return v.DataType() == wanted.DataType }
		w.wasRead = w.wasRead || !slices.ContainsFunc(w.request.Values(wanted.Category, wanted.ID), hasType)
	}
	return given, nil
}

func (*clockDetector) Decided(xacml.PolicyID) {}
