package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// checkFailOpen warns of a Deny that a request escapes by lacking an attribute, if that
// request may then be permitted and nothing in the policy provides for it.
func (e *examiner) checkFailOpen(policy *summary, rules []*summary, a algorithm, inner *scope) {
	if a.overriding == combining.Permit {
		return // no Deny overrides a Permit here
	}
	handled, updated := absenceHandled(rules, a.hasDefault), updatedAttributes(policy, rules)
	suggestion := `set MustBePresent="true", or add a rule that denies if it is absent`
	if a.hasDefault {
		suggestion = "add a rule that denies if its bag is empty: under permit-unless-deny, MustBePresent does not help"
	}
	for i, designators := range escapes(rules, a) {
		for _, d := range designators {
			attribute := d.Attribute
			if handled[attribute] || updated[nameOf(attribute)] || isExemptFromFailOpen(attribute) || inner.needs(attribute) {
				continue
			}
			e.warnOnce(denyFailsOpen, attribute.String(), d.Offset(),
				fmt.Sprintf("a request without %s escapes the Deny of %v, and may be permitted", source.Quote(attribute.ID), rules[i]), suggestion)
		}
	}
}

// overriddenPermits counts the Permit rules that a Deny overrides, and how many of them
// need each attribute.
type overriddenPermits struct {
	count   int
	needing map[*check.Attribute]int
}

func newOverriddenPermits() *overriddenPermits {
	return &overriddenPermits{needing: map[*check.Attribute]int{}}
}

func (p *overriddenPermits) add(rule *summary) {
	p.count++
	for _, d := range neededByTarget(rule.requires, true) {
		p.needing[d.Attribute]++
	}
}

// escapes returns, for each Deny, the designators without whose values it does not apply
// while something may still permit. A policy that only denies is taken to be there to
// override the Permits of other policies.
func escapes(rules []*summary, a algorithm) [][]*check.Expr {
	permits := newOverriddenPermits()
	othersMayPermit := a.hasDefault || all(rules, func(rule *summary) bool { return rule.effect == combining.Deny })
	for _, rule := range rules {
		if !a.isFirstApplicable && rule.effect == combining.Permit {
			permits.add(rule)
		}
	}
	designators := make([][]*check.Expr, len(rules))
	for i, rule := range slices.Backward(rules) {
		switch {
		case rule.effect == combining.Permit:
			if a.isFirstApplicable { // where a Deny overrides only the later rules
				permits.add(rule)
			}
		case len(rule.requires) > 0:
			designators[i] = slices.DeleteFunc(neededByTarget(rule.requires, a.hasDefault), func(d *check.Expr) bool {
				return !othersMayPermit && permits.needing[d.Attribute] == permits.count
			})
		case a.isFirstApplicable: // an unconditional Deny, past which nothing permits
			permits, othersMayPermit = newOverriddenPermits(), false
		default: // an unconditional Deny that overrides every rule
			return nil
		}
	}
	return designators
}

// absenceHandled returns the attributes that some Deny reads in a way that their absence
// does not switch off, such as with MustBePresent or under a "not".
func absenceHandled(rules []*summary, ignoresErrors bool) map[*check.Attribute]bool {
	handled, seen := map[*check.Attribute]bool{}, map[*check.Expr]bool{}
	var collect func(*check.Expr)
	collect = func(x *check.Expr) {
		if seen[x] {
			return
		}
		seen[x] = true
		if x.Kind == check.Designator {
			handled[x.Attribute] = true
		}
		for _, arg := range x.Operands() {
			collect(arg)
		}
	}
	for _, rule := range rules {
		if rule.effect != combining.Deny {
			continue
		}
		for _, test := range testsIn(rule.requires) {
			if len(neededByTest(test, ignoresErrors)) == 0 {
				collect(test)
			}
		}
	}
	return handled
}

// updatedAttributes returns those that a policy's obligations update. Such an attribute
// is rightly absent until its first update.
func updatedAttributes(policy *summary, rules []*summary) map[attributeName]bool {
	updated := map[attributeName]bool{}
	for _, s := range append([]*summary{policy}, rules...) {
		for _, o := range s.obligations {
			if o.Syntax.ID.Text != updateObligation {
				continue
			}
			for _, a := range o.Assignments {
				updated[attributeName{a.Syntax.Category.Text, a.Syntax.ID.Text}] = true
			}
		}
	}
	return updated
}

// isExemptFromFailOpen reports whether an attribute is there in any sensible request, is
// supplied by the PDP, or is a flag that a resource has only if it is set.
func isExemptFromFailOpen(a *check.Attribute) bool {
	switch a.ID {
	case actionID, check.StandardPrefix + "1.0:subject:subject-id", check.StandardPrefix + "1.0:resource:resource-id":
		return true
	}
	return strings.HasPrefix(a.ID, check.StandardPrefix+"1.0:environment:current-") || strings.HasPrefix(a.ID, "urn:trucon:") ||
		a.Category == schema.Resource && a.Type.Kind == value.Boolean
}

// neededByTest returns the designators without whose values a test is false. With
// orFails, it adds those without whose values it is Indeterminate.
func neededByTest(test *check.Expr, orFails bool) (designators []*check.Expr) {
	if d := oneAndOnlyOf(test); d != nil && orFails {
		return []*check.Expr{d}
	}
	if calls(test, ":and", ":or", ":n-of") {
		return nil
	}
	isExistential := test.Kind == check.Match || calls(test, "-is-in", "-at-least-one-member-of", ":any-of", ":any-of-any")
	for _, arg := range test.Operands() {
		if d := oneAndOnlyOf(arg); d != nil && orFails {
			designators = append(designators, d)
		} else if arg.Kind == check.Designator && (arg.MustBePresent && orFails || !arg.MustBePresent && isExistential) {
			designators = append(designators, arg)
		}
	}
	return designators
}

// neededByTarget is neededByTest for a Target, with one designator for each attribute.
func neededByTarget(t check.Target, orFails bool) (designators []*check.Expr) {
	taken := map[*check.Attribute]bool{}
	for _, anyOf := range t {
		for _, d := range neededByAnyOf(anyOf, orFails) {
			if !taken[d.Attribute] {
				taken[d.Attribute] = true
				designators = append(designators, d)
			}
		}
	}
	return designators
}

// neededByAnyOf returns the designators of the first AllOf whose attributes every AllOf needs.
func neededByAnyOf(anyOf check.AnyOf, orFails bool) []*check.Expr {
	var first []*check.Expr
	run := map[*check.Attribute]int{} // how many AllOfs in a row, from the first, need it
	for i, allOf := range anyOf {
		for _, test := range allOf {
			for _, d := range neededByTest(test, orFails) {
				if run[d.Attribute] != i {
					continue
				}
				run[d.Attribute]++
				if i == 0 {
					first = append(first, d)
				}
			}
		}
	}
	return slices.DeleteFunc(first, func(d *check.Expr) bool { return run[d.Attribute] != len(anyOf) })
}

// needs reports whether only requests that have an attribute get into s.
func (s *scope) needs(attribute *check.Attribute) bool {
	if s.needed == nil {
		s.needed = map[*check.Attribute]bool{}
		for _, d := range neededByTarget(s.requires, true) {
			s.needed[d.Attribute] = true
		}
	}
	return s.needed[attribute] || s.outer != nil && s.outer.needs(attribute)
}
