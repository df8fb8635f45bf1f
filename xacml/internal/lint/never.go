package lint

import (
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
)

const actionID = "urn:oasis:names:tc:xacml:1.0:action:action-id"

// A scope is what a rule or policy requires of a request, within those around it.
type scope struct {
	outer  *scope
	needs  formula
	limits map[*status.Designator]*limits
	// presumed is filled on demand.
	presumed map[*status.Designator]bool
	// isVoid is set if it, or one around it, has been reported as out of reach.
	isVoid bool
}

// enter returns the scope of p, and warns if no request gets into it.
func (d *document) enter(p *part, outer *scope) *scope {
	s := &scope{outer: outer, needs: p.needs, isVoid: true}
	if outer != nil && outer.isVoid {
		return s
	}
	if why := d.absurdity(p.needs); why != "" {
		d.warn(neverApplies, p.place.Offset, p.String()+" can never apply: "+why, "correct the Condition, or remove the rule")
		return s
	}
	for _, attribute := range s.gatherLimits() {
		switch isSingle := s.limits[attribute].isSingle; {
		case !isSingle && attribute.ID != actionID, s.admitsOneValue(attribute):
		case isSingle:
			d.warn(neverApplies, p.place.Offset,
				fmt.Sprintf("%v can never apply: no one value of %s meets all that is asked of it", p, source.Quote(attribute.ID)),
				`look for an "and" that should be an "or", and at the Targets around the rule`)
			return s
		default:
			d.warn(severalActions, p.place.Offset, p.String()+" applies only to a request with several values of action-id",
				"for either action, put each Match in an AllOf of its own within one AnyOf; the Targets around it count too")
			return s
		}
	}
	s.isVoid = false
	return s
}

// absurdity says why a formula is false whatever the attributes, if it plainly is.
func (d *document) absurdity(f formula) string {
	if slices.ContainsFunc(f, func(c clause) bool { return len(c) == 0 }) {
		return "its Condition is always false"
	}
	tests := f.mandatory()
	var denied []atom
	for _, test := range tests {
		if test.calls(":not") {
			denied = append(denied, d.atoms.of(test.args()[0]))
		}
	}
	if len(denied) > 0 && slices.ContainsFunc(tests, func(test expr) bool { return slices.Contains(denied, d.atoms.of(test)) }) {
		return "it needs a test to be both true and false"
	}
	return ""
}
