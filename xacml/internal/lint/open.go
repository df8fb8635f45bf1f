package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// failsOpen warns of a Deny that a request escapes by lacking an attribute, if that
// request may then be permitted and nothing in the policy provides for it.
func (d *document) failsOpen(policy *part, rules []*part, a algorithm, within *scope) {
	if a.winner == combining.Permit {
		return // no Deny holds back a Permit here
	}
	minded, written := mindedAttributes(rules, a.hasDefault), writtenAttributes(policy, rules)
	suggestion := `set MustBePresent="true", or add a rule that denies if it is absent`
	if a.hasDefault {
		suggestion = "add a rule that denies if its bag is empty: under permit-unless-deny, MustBePresent does not help"
	}
	for i, exposed := range exposures(rules, a) {
		for _, x := range exposed {
			if name := (attributeName{x.Attribute.Category, x.Attribute.ID}); !minded[x.Attribute] && !written[name] && !isTakenForGranted(x) && !within.presumes(x.Attribute) {
				d.warnOnce(denyFailsOpen, x.Attribute.String(), x.place.Offset,
					fmt.Sprintf("a request without %s escapes the Deny of %v, and may be permitted", source.Quote(x.Attribute.ID), rules[i]), suggestion)
			}
		}
	}
}

// permits counts the Permit rules that a Deny holds back, and how many of them
// need each attribute.
type permits struct {
	count   int
	needing map[*status.Designator]int
}

func (p *permits) add(rule *part) {
	p.count++
	for _, x := range rule.needs.presumed(true) {
		p.needing[x.Attribute]++
	}
}

// exposures returns, for each Deny, the designators without which it does not apply
// although something may permit. A policy that only denies is there to override others.
func exposures(rules []*part, a algorithm) [][]expr {
	held := permits{needing: map[*status.Designator]int{}}
	othersPermit := a.hasDefault || all(rules, func(rule *part) bool { return rule.Effect == combining.Deny })
	for _, rule := range rules {
		if !a.isFirst && rule.Effect == combining.Permit {
			held.add(rule)
		}
	}
	exposed := make([][]expr, len(rules))
	for i, rule := range slices.Backward(rules) {
		switch {
		case rule.Effect == combining.Permit && a.isFirst:
			held.add(rule)
		case rule.Effect == combining.Permit:
		case len(rule.needs) == 0 && !a.isFirst:
			return nil
		case len(rule.needs) == 0:
			held, othersPermit = permits{needing: map[*status.Designator]int{}}, false
		default:
			exposed[i] = slices.DeleteFunc(rule.needs.presumed(a.hasDefault), func(x expr) bool {
				return !othersPermit && held.needing[x.Attribute] == held.count
			})
		}
	}
	return exposed
}

// mindedAttributes returns those that some Deny reads in a way that their absence
// does not silence, such as with MustBePresent or under a "not".
func mindedAttributes(rules []*part, errorsAreSilent bool) map[*status.Designator]bool {
	minded, seen := map[*status.Designator]bool{}, map[eval.Expr]bool{}
	var mind func(x eval.Expr)
	mind = func(x eval.Expr) {
		if shape := eval.ShapeOf(x); !seen[x] {
			seen[x], minded[shape.Attribute] = true, true
			for _, arg := range shape.Args {
				mind(arg)
			}
		}
	}
	for _, rule := range rules {
		for _, test := range slices.Concat(slices.Concat(rule.needs...)...) {
			if rule.Effect == combining.Deny && len(test.presumed(errorsAreSilent)) == 0 {
				mind(test.compiled)
			}
		}
	}
	return minded
}

// writtenAttributes returns those that a policy's obligations update. Being absent
// is how such a one starts.
func writtenAttributes(policy *part, rules []*part) map[attributeName]bool {
	written := map[attributeName]bool{}
	for _, p := range append([]*part{policy}, rules...) {
		for i := 0; p.Notices != nil && i < len(*p.Notices); i++ {
			for _, a := range (*p.Notices)[i].Assignments {
				if (*p.Notices)[i].ID == updateObligation {
					written[attributeName{a.Category, a.ID}] = true
				}
			}
		}
	}
	return written
}

// isTakenForGranted reports whether an attribute is there in any sensible request,
// is the PDP's to supply, or is a flag that a resource has only if it is set.
func isTakenForGranted(x expr) bool {
	switch id := x.Attribute.ID; id {
	case actionID, standardPrefix + "1.0:subject:subject-id", standardPrefix + "1.0:resource:resource-id":
		return true
	default:
		return strings.HasPrefix(id, standardPrefix+"1.0:environment:current-") || strings.HasPrefix(id, "urn:trucon:") ||
			x.Attribute.Category == request.Resource && x.Type.Kind == value.Boolean
	}
}
