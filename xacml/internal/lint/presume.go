package lint

import (
	"github.com/trucon/trucon/xacml/internal/status"
)

// presumed returns the designators without whose values x is false. With orFails,
// it adds those without which it is Indeterminate.
func (x expr) presumed(orFails bool) (designators []expr) {
	if designator, isSole := x.sole(); isSole && orFails {
		return []expr{designator}
	}
	isExistential := x.isMatch() || x.calls("-is-in", "-at-least-one-member-of", ":any-of", ":any-of-any")
	if x.calls(":and", ":or", ":n-of") {
		return nil
	}
	for _, arg := range x.args() {
		if designator, isSole := arg.sole(); isSole && orFails {
			designators = append(designators, designator)
		} else if arg.Attribute != nil && (arg.Required && orFails || !arg.Required && isExistential) {
			designators = append(designators, arg)
		}
	}
	return designators
}

// presumed is the same for a formula, with one designator for each attribute.
func (f formula) presumed(orFails bool) (designators []expr) {
	taken := map[*status.Designator]bool{}
	for _, c := range f {
		first, alternatives := c.presumed(orFails)
		for _, x := range first {
			if alternatives[x.Attribute] == len(c) && !taken[x.Attribute] {
				taken[x.Attribute], designators = true, append(designators, x)
			}
		}
	}
	return designators
}

// presumed returns the designators of the first alternative, and for each attribute
// how many alternatives from the first on presume it.
func (c clause) presumed(orFails bool) (first []expr, alternatives map[*status.Designator]int) {
	alternatives = map[*status.Designator]int{}
	for i, tests := range c {
		for _, test := range tests {
			for _, x := range test.presumed(orFails) {
				if alternatives[x.Attribute] != i {
					continue
				}
				if alternatives[x.Attribute]++; i == 0 {
					first = append(first, x)
				}
			}
		}
	}
	return first, alternatives
}

// presumes reports whether only requests that have an attribute get into s.
func (s *scope) presumes(attribute *status.Designator) bool {
	if s.presumed == nil {
		s.presumed = map[*status.Designator]bool{}
		for _, x := range s.needs.presumed(true) {
			s.presumed[x.Attribute] = true
		}
	}
	return s.presumed[attribute] || s.outer != nil && s.outer.presumes(attribute)
}
