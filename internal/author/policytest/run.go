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
	"sync/atomic"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/xacml"
)

// Options choose the tests, and what is measured.
type Options struct {
	// Filter, if set, must match "FILE: NAME" or NAME for a test to run.
	Filter *regexp.Regexp
	// Coverage has the Report list the rules that never decided.
	Coverage bool
}

// FileErrors is the error for invalid test files.
type FileErrors struct{ Diagnostics xacml.Diagnostics }

func (f FileErrors) Error() string { return f.Diagnostics.Error() }

// A runState is shared by the tests of a run. policies is set anew for each test.
type runState struct {
	engine   *xacml.Engine
	clock    *manualClock
	policies *policySet
	// coverage is nil unless it is measured.
	coverage *coverage
}

// A failure is the error of a test that does not get what it expects.
type failure struct {
	want, got   string
	explanation string
	// line and when are set for a scenario: the failed step's line, and the simulated time.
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
// depth. It runs none unless all can be read. The error is [xacml.Diagnostics] for invalid
// policies, and [FileErrors] for invalid test files.
func Run(ctx context.Context, paths []string, options Options) (_ *Report, err error) {
	t := &runState{clock: new(manualClock)}
	if t.engine, err = xacml.New(xacml.Config{Now: t.clock.now}); err != nil {
		return nil, err
	}
	tests, err := readTestFiles(t.engine, paths)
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

func readTestFiles(engine *xacml.Engine, paths []string) (tests []test, _ error) {
	files, err := findTestFiles(paths)
	if err != nil {
		return nil, err
	}
	var diagnostics xacml.Diagnostics
	sets := policySets{engine, map[string]*policySet{}}
	for _, file := range files {
		data, err := readFile(file)
		if err != nil {
			return nil, err
		}
		r := &reader{path: file, engine: engine}
		if root := r.document(data); root != nil {
			found, err := r.readTests(root, sets)
			if err != nil {
				return nil, err
			}
			tests = append(tests, found...)
		}
		diagnostics = append(diagnostics, r.sortedDiagnostics()...)
	}
	if len(diagnostics) > 0 {
		return nil, FileErrors{diagnostics}
	}
	return tests, nil
}

// A decisionCase is one request, and the Result that it should get.
type decisionCase struct {
	request, defaults request
	decision          string
	obligations       expectedObligations
}

func (r *reader) decisionCase(n *yaml.Node, f fields, defaults request) decisionCase {
	if f["expect"] == nil {
		r.errorf(n, `this case expects nothing: add "expect" with a decision, such as Permit`)
	}
	decision := r.oneOf(f["expect"], "decision", "Permit", "Deny", "NotApplicable", "Indeterminate")
	return decisionCase{r.request(f), defaults, decision, r.expectedObligations(f)}
}

func (c decisionCase) run(ctx context.Context, t *runState) *failure {
	request := c.request.withDefaults(c.defaults)
	f := c.compare(t.engine, t.policies.pdp.Decide(ctx, request))
	if f == nil && t.coverage == nil {
		return nil
	}
	_, explanations := t.policies.pdp.Explain(ctx, request)
	for _, e := range explanations {
		t.coverage.record(e)
		if f != nil {
			f.explanation += e.String()
		}
	}
	return f
}

func (c decisionCase) compare(engine *xacml.Engine, result xacml.Result) *failure {
	if got := result.Decision.String(); got != c.decision {
		return &failure{want: c.decision, got: withDetail(got, result.Status.Message)}
	}
	return c.obligations.compare(engine, result.Obligations, result.Advice)
}

func withDetail(text, detail string) string {
	if detail == "" {
		return text
	}
	return text + " (" + detail + ")"
}

// A manualClock changes only when it is set.
type manualClock struct{ instant atomic.Pointer[time.Time] }

func (c *manualClock) now() time.Time { return *c.instant.Load() }

func (c *manualClock) set(t time.Time) { c.instant.Store(&t) }
