package policytest

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

const noTests = `no tests found: the file needs "cases" or "scenarios"`

// A test is a case or a scenario.
type test struct {
	name     string
	position xacml.Position
	time     time.Time
	policies *policySet
	// run returns nil if the test passes.
	run func(context.Context, *trial) *failure
}

// read returns the tests of a file. An error is what is wrong within its policies;
// its own faults are in r.
func (r *reader) read(root *yaml.Node, sets policySets) (tests []test, err error) {
	f := r.fields(root, "policies", "root", "combine", "time", "defaults", "cases", "scenarios")
	paths, options := r.policyPaths(f["policies"]), finder.Options{Root: r.word(f["root"]), Combine: r.word(f["combine"])}
	cases, scenarios := r.list(f["cases"]), r.list(f["scenarios"])
	if len(cases)+len(scenarios) == 0 {
		if len(r.faults) == 0 {
			r.fault(root, noTests)
		}
		return nil, nil
	}
	if r.policies, err = sets.load(paths, options); err != nil {
		if _, within := errors.AsType[xacml.Diagnostics](err); within {
			return nil, err
		}
		r.fault(cmp.Or(f["policies"], f["root"], f["combine"], root), "%v", err)
		return nil, nil
	}
	now := r.time(f["time"], time.Date(2030, time.January, 7, 12, 0, 0, 0, time.UTC))
	before := r.nodes
	defaults := r.request(r.fields(f["defaults"], requestKeys()...))
	if f["defaults"] != nil && len(cases) == 0 {
		r.fault(f["defaults"], "defaults are for cases, and the file has none")
	}
	r.spend(root, min(r.nodes-before, maxNodes/max(len(cases), 1)+1)*len(cases))
	names := map[string]bool{}
	begin := func(n *yaml.Node, f fields) test {
		name := r.word(f["name"])
		if f["name"] == nil {
			r.fault(n, `this test needs a "name"`)
		} else if names[name] {
			r.fault(f["name"], "there is already a test named %.100q", name)
		}
		names[name] = true
		return test{name: name, position: r.position(n), time: r.time(f["time"], now), policies: r.policies}
	}
	for _, n := range cases {
		f := r.fields(n, append(requestKeys(), "name", "time", "expect", "obligations", "advice")...)
		t := begin(n, f)
		t.run = r.decisionCase(n, f, defaults).run
		tests = append(tests, t)
	}
	for _, n := range scenarios {
		f := r.fields(n, "name", "time", "tick", "tenant", "roles", "subjects", "objects", "steps")
		t := begin(n, f)
		t.run = r.scenario(n, f).run
		tests = append(tests, t)
	}
	return tests, nil
}

func (r *reader) policyPaths(n *yaml.Node) []string {
	folder, paths := filepath.Dir(r.path), r.words(n)
	if len(paths) == 0 {
		return []string{folder}
	}
	for i, path := range paths {
		if !filepath.IsAbs(path) {
			paths[i] = filepath.Join(folder, path)
		}
	}
	return paths
}

// time returns an instant in UTC, as the server's clock would.
func (r *reader) time(n *yaml.Node, otherwise time.Time) time.Time {
	literal := r.word(n)
	if literal == "" {
		return otherwise
	}
	// YAML's timestamps may have a space for the T.
	v, err := r.engine.ParseValue(xacml.TypeDateTime, strings.Replace(literal, " ", "T", 1))
	if err == nil {
		if t := v.Native().(time.Time).UTC(); 1970 <= t.Year() && t.Year() < 2200 {
			return t
		}
	}
	r.fault(n, "expected a time such as 2030-01-07T09:00:00Z, from 1970 to 2199, not %.100q", literal)
	return otherwise
}
