package policytest

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

// A policySet is the policies that a file tests.
type policySet struct {
	policies []*xacml.Policy
	options  finder.Options
	pdp      *xacml.PDP
	names
}

// policySets loads each set once, however many files test it.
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
	s.loaded[key] = &policySet{policies, options, found.PDP(), names{shorthand.NewNames(found.PDP().Designators())}}
	return s.loaded[key], nil
}
