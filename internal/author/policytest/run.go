// Package policytest runs tests of policies: YAML files of requests with the
// decisions that they should get, and of sessions on a clock that the test moves.
// docs/testing.md describes the files.
package policytest

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/trucon/trucon/xacml"
)

// Options choose the tests, and what is measured.
type Options struct {
	// Filter, if set, must match "FILE: NAME" or NAME for a test to run.
	Filter *regexp.Regexp
	// Coverage has the Report list the rules that never decided.
	Coverage bool
}

// Faults is the error for test files that are not well-formed.
type Faults struct{ Found xacml.Diagnostics }

func (f Faults) Error() string { return f.Found.Error() }

// A trial is what the tests of a run share, with the policies of the present one.
type trial struct {
	engine   *xacml.Engine
	clock    *clock
	policies *policySet
	// coverage is nil unless it is measured.
	coverage *coverage
}

// A failure is the error of a test that does not get what it expects.
type failure struct {
	want, got   string
	explanation string
	// line and when are those of a scenario's step.
	line int
	when time.Time
}

func (f *failure) Error() string { return "expected " + f.want + ", got " + f.got }

func asFailure(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	return &failure{want: "the step to be carried out", got: err.Error()}
}

// Run runs the tests in files, and in the *_test.yaml files of folders at any
// depth. It runs none unless all can be read. Policies that do not load give
// [xacml.Diagnostics], and test files that do not give [Faults].
func Run(ctx context.Context, paths []string, options Options) (_ *Report, err error) {
	t := &trial{clock: new(clock)}
	if t.engine, err = xacml.New(xacml.Config{Now: t.clock.now}); err != nil {
		return nil, err
	}
	tests, err := readAll(t.engine, paths)
	if err != nil {
		return nil, err
	}
	if filter := options.Filter; filter != nil {
		tests = slices.DeleteFunc(tests, func(t test) bool {
			return !filter.MatchString(t.name) && !filter.MatchString(t.position.File+": "+t.name)
		})
		if len(tests) == 0 {
			return nil, fmt.Errorf("no test matches %.100q", filter)
		}
	}
	if options.Coverage {
		t.coverage = newCoverage(tests)
	}
	report := &Report{coverage: t.coverage}
	for _, test := range tests {
		t.policies = test.policies
		t.clock.set(test.time)
		report.outcomes = append(report.outcomes, outcome{test, test.run(ctx, t)})
	}
	return report, ctx.Err()
}

func readAll(engine *xacml.Engine, paths []string) (tests []test, _ error) {
	files, err := find(paths)
	if err != nil {
		return nil, err
	}
	var faults xacml.Diagnostics
	sets := policySets{engine, map[string]*policySet{}}
	for _, file := range files {
		data, err := readFile(file)
		if err != nil {
			return nil, err
		}
		r := &reader{path: file, engine: engine}
		if root := r.document(data); root != nil {
			found, err := r.read(root, sets)
			if err != nil {
				return nil, err
			}
			tests = append(tests, found...)
		}
		faults = append(faults, r.sortedFaults()...)
	}
	if len(faults) > 0 {
		return nil, Faults{faults}
	}
	return tests, nil
}
