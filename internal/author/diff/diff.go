// Package diff tells whose access changes between two versions of some policies.
// Every difference that it reports has been decided by both.
package diff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// Options hold for both versions.
type Options struct {
	finder.Options
	// Limit is how many replayed requests, and how many found ones, a Group shows.
	Limit int
	// Now is the time for a replayed request that has none.
	Now time.Time
}

// A Diff gathers a Report. It is for one goroutine.
type Diff struct {
	engine             *xacml.Engine
	before, after      xacml.Revision
	oldCount, newCount int
	limit              int
	report             Report
}

// New compiles both versions. Faults in them come back as [xacml.Diagnostics].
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

// Replay has both versions decide an XML or JSON request.
func (d *Diff) Replay(ctx context.Context, name string, data []byte) error {
	example, err := d.decide(ctx, data)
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

// decide returns the most notable difference among a request's Results, or nil.
func (d *Diff) decide(ctx context.Context, data []byte) (*Example, error) {
	request, err := d.engine.ParseRequest(data, xacml.DetectFormat(data), "")
	if err != nil {
		return nil, err
	}
	before, after := d.before.PDP.DecideAll(ctx, request).Results, d.after.PDP.DecideAll(ctx, request).Results
	var first *Example
	for i := range min(len(before), len(after)) {
		e := &Example{Request: data, Old: before[i], New: after[i]}
		if e.differs() && (first == nil || rank(e.change()) < rank(first.change())) {
			first = e
		}
	}
	return first, nil
}

// Search looks for requests of its own, and completes the Report.
func (d *Diff) Search(ctx context.Context) (*Report, error) { return d.search(ctx, ctx) }

// search looks until searching ends, and then confirms what it has.
func (d *Diff) search(ctx, searching context.Context) (*Report, error) {
	// A request is judged as the very document that will be shown. One that needs
	// the clock would not give the same answers tomorrow.
	confirm := func(request []xacml.Category) *Example {
		if example, _ := d.decide(ctx, encodeRequest(request)); example != nil && !d.needsClock(ctx, request) {
			return example
		}
		return nil
	}
	requests, gaps, err := xacml.Compare(searching, d.before, d.after, d.limit, func(request []xacml.Category) (xacml.Change, bool) {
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
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, err
	}
	d.report.Gaps = gaps
	d.report.Equivalent = len(requests)+len(gaps)+len(d.report.Groups) == 0
	return &d.report, nil
}
