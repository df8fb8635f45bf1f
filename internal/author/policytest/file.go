package policytest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/author/shorthand"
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
	run func(context.Context, *runState) *failure
}

// readTests returns the tests of a file. The error is for invalid policies; errors in the
// test file itself are added to r.diagnostics.
func (r *reader) readTests(root *yaml.Node, sets policySets) (tests []test, err error) {
	f := r.fields(root, "policies", "root", "combine", "time", "defaults", "cases", "scenarios")
	paths := r.policyPaths(f["policies"])
	options := finder.Options{Root: r.nonEmpty(f["root"]), Combine: r.nonEmpty(f["combine"])}
	cases := r.list(f["cases"])
	scenarios := r.list(f["scenarios"])
	if len(cases)+len(scenarios) == 0 {
		if len(r.diagnostics) == 0 {
			r.errorf(root, noTests)
		}
		return nil, nil
	}
	if r.policies, err = sets.load(paths, options); err != nil {
		if _, inPolicies := errors.AsType[xacml.Diagnostics](err); inPolicies {
			return nil, err
		}
		r.errorf(cmp.Or(f["policies"], f["root"], f["combine"], root), "%v", err)
		return nil, nil
	}
	now := r.time(f["time"], time.Date(2030, time.January, 7, 12, 0, 0, 0, time.UTC))
	nodesBefore := r.nodes
	defaults := r.request(r.fields(f["defaults"], requestKeys()...))
	if f["defaults"] != nil && len(cases) == 0 {
		r.errorf(f["defaults"], "defaults are for cases, and the file has none")
	}
	// The defaults count once for each case. min keeps the product from overflowing.
	r.countNodes(root, min(r.nodes-nodesBefore, maxNodes/max(len(cases), 1)+1)*len(cases))
	names := map[string]bool{}
	newTest := func(n *yaml.Node, f fields) test {
		name := r.nonEmpty(f["name"])
		if f["name"] == nil {
			r.errorf(n, `this test needs a "name"`)
		} else if names[name] {
			r.errorf(f["name"], "there is already a test named %.100q", name)
		}
		names[name] = true
		return test{name: name, position: r.position(n), time: r.time(f["time"], now), policies: r.policies}
	}
	for _, n := range cases {
		f := r.fields(n, append(requestKeys(), "name", "time", "expect", "obligations", "advice")...)
		t := newTest(n, f)
		t.run = r.decisionCase(n, f, defaults).run
		tests = append(tests, t)
	}
	for _, n := range scenarios {
		f := r.fields(n, "name", "time", "tick", "tenant", "roles", "subjects", "objects", "steps")
		t := newTest(n, f)
		t.run = r.scenario(n, f).run
		tests = append(tests, t)
	}
	return tests, nil
}

func (r *reader) policyPaths(n *yaml.Node) []string {
	folder, paths := filepath.Dir(r.path), r.nonEmptyList(n)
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

// time reads an instant, or returns fallback. The result is in UTC, like the server's clock.
func (r *reader) time(n *yaml.Node, fallback time.Time) time.Time {
	literal := r.nonEmpty(n)
	if literal == "" {
		return fallback
	}
	// YAML's timestamps may have a space for the T.
	v, err := r.engine.ParseValue(xacml.TypeDateTime, strings.Replace(literal, " ", "T", 1))
	if err == nil {
		if t := v.Native().(time.Time).UTC(); 1970 <= t.Year() && t.Year() < 2200 {
			return t
		}
	}
	r.errorf(n, "expected a time such as 2030-01-07T09:00:00Z, from 1970 to 2199, not %.100q", literal)
	return fallback
}

// findTestFiles returns the test files in paths, each once. A path without any is an error,
// so that a mistyped one is not hidden by the others passing.
func findTestFiles(paths []string) (files []string, _ error) {
	seen := map[string]bool{}
	for _, path := range paths {
		found, err := findTestFilesIn(path)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("no tests found in %s: folders are searched for *_test.yaml and *_test.yml", path)
		}
		for _, file := range found {
			if key := canonicalPath(file); !seen[key] {
				seen[key] = true
				files = append(files, file)
			}
		}
	}
	return files, nil
}

// findTestFilesIn searches the same folders that [finder.Files] searches for policies.
func findTestFilesIn(path string) (files []string, _ error) {
	named, folders, err := finder.Files(path)
	if err != nil {
		return nil, err
	}
	if len(folders) == 0 {
		if strings.EqualFold(filepath.Ext(path), ".xml") {
			return nil, fmt.Errorf("%s is not a test file: name a YAML file, or a folder with *_test.yaml", path)
		}
		return named, nil
	}
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() && isTestFile(entry.Name()) {
				files = append(files, filepath.Join(folder, entry.Name()))
			}
		}
	}
	return files, nil
}

func isTestFile(name string) bool {
	name = strings.ToLower(name)
	return !strings.HasPrefix(name, ".") && (strings.HasSuffix(name, "_test.yaml") || strings.HasSuffix(name, "_test.yml"))
}

// canonicalPath returns the absolute path with symbolic links resolved, as far as it can.
func canonicalPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// A policySet is the policies that a file tests.
type policySet struct {
	policies []*xacml.Policy
	options  finder.Options
	pdp      *xacml.PDP
	attributeNames
}

// policySets caches loaded policies, so that test files with the same ones share them.
type policySets struct {
	engine *xacml.Engine
	loaded map[string]*policySet
}

func (s policySets) load(paths []string, options finder.Options) (*policySet, error) {
	key := fmt.Sprintf("%q %q %q", paths, options.Root, options.Combine)
	if set := s.loaded[key]; set != nil {
		return set, nil
	}
	policies, err := finder.Read(s.engine, paths...)
	if err != nil {
		return nil, err
	}
	if len(policies) == 0 {
		return nil, fmt.Errorf(`no policy found in %s: say where they are with "policies"`, strings.Join(paths, ", "))
	}
	found, err := finder.New(s.engine, policies, options)
	if err != nil {
		return nil, err
	}
	s.loaded[key] = &policySet{policies, options, found.PDP(), attributeNames{shorthand.NewNames(found.PDP().Designators())}}
	return s.loaded[key], nil
}
