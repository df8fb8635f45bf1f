package policytest

import (
	"cmp"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// coverage knows which rules have decided. A rule is one and the same in all the
// sets of policies that have its file, by whichever path.
type coverage struct {
	rules   []xacml.Rule
	decided map[xacml.Rule]bool // by key
	files   map[string]string   // canonical names
}

func newCoverage(tests []test) *coverage {
	c := &coverage{decided: map[xacml.Rule]bool{}, files: map[string]string{}}
	seen := map[*policySet]bool{}
	for _, t := range tests {
		if seen[t.policies] {
			continue
		}
		seen[t.policies] = true
		for _, rule := range t.policies.pdp.Rules() {
			if _, known := c.decided[c.key(rule)]; !known {
				c.decided[c.key(rule)], c.rules = false, append(c.rules, rule)
			}
		}
	}
	slices.SortStableFunc(c.rules, func(a, b xacml.Rule) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) })
	return c
}

func (c *coverage) key(rule xacml.Rule) xacml.Rule {
	if c.files[rule.File] == "" {
		c.files[rule.File] = canonical(rule.File)
	}
	rule.File = c.files[rule.File]
	return rule
}

// note does nothing if c is nil.
func (c *coverage) note(e *xacml.Explanation) {
	for i := 0; c != nil && i < len(e.Decided); i++ {
		c.decided[c.key(e.Decided[i])] = true
	}
}

func (c *coverage) undecided() []xacml.Rule {
	return slices.DeleteFunc(slices.Clone(c.rules), func(rule xacml.Rule) bool { return c.decided[c.key(rule)] })
}
