package main

import (
	"iter"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// An interpreter evaluates policies as §7 says, except for the given deviations.
type interpreter struct {
	*calculator
	deviations cause
	// request is nil for folding constants. Every designator then fails.
	request *model.Request
	// bags are the attributes that have been looked up in request.
	bags map[model.Name][]xacml.Value
}

func (in interpreter) has(deviation cause) bool { return in.deviations&deviation != 0 }

// errorCodes are the status codes of all the errors that make something Indeterminate.
type errorCodes []string

func (f errorCodes) and(more errorCodes) errorCodes {
	if len(more) == 0 {
		return f
	}
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(f, more))))
}

// An outcome is the value of a rule, policy or policy set.
type outcome struct {
	decision             combining.Decision
	errorCodes           errorCodes
	obligationsAndAdvice []obligationOrAdvice
}

// allows reports whether a is one of the answers that o permits.
func (o outcome) allows(a answer) bool {
	if o.decision.IsIndeterminate() {
		return a.decision == "Indeterminate" && slices.Contains(o.errorCodes, a.status) && len(a.obligationsAndAdvice) == 0
	}
	return a.equal(answer{decision: o.decision.String(), status: xacml.StatusOK, obligationsAndAdvice: o.obligationsAndAdvice})
}

func decisionOf(e model.Effect) combining.Decision {
	if e == model.Deny {
		return combining.Deny
	}
	return combining.Permit
}

// policy follows §7.12 to §7.14.
func (in interpreter) policy(p *model.Policy) outcome {
	matches, targetErrors := in.target(p.Target)
	if !matches && targetErrors == nil {
		return outcome{decision: combining.NotApplicable}
	}
	if in.has(eagerVariables) {
		for _, v := range p.Variables {
			if _, f := in.evaluate(v); f != nil {
				return outcome{decision: combining.IndeterminateDP, errorCodes: f}
			}
		}
	}
	switch o := in.combine(p); {
	case o.decision == combining.NotApplicable:
		return o
	case targetErrors != nil:
		return outcome{decision: o.decision.Uncertain(), errorCodes: targetErrors.and(o.errorCodes)}
	case o.decision.IsIndeterminate() && in.has(lostExtension):
		return outcome{decision: combining.IndeterminateDP, errorCodes: o.errorCodes}
	default:
		return in.withObligationsAndAdvice(o, p.ObligationsAndAdvice)
	}
}

// rule follows §7.11.
func (in interpreter) rule(rule model.Rule) outcome {
	if in.has(skippedTarget) && in.isConstantFalse(rule.Condition) {
		return outcome{decision: combining.NotApplicable}
	}
	applies, f := in.target(rule.Target)
	if applies && rule.Condition != nil {
		applies, f = in.boolean(rule.Condition)
	}
	switch {
	case f != nil:
		return outcome{decision: decisionOf(rule.Effect).Uncertain(), errorCodes: f}
	case !applies:
		return outcome{decision: combining.NotApplicable}
	}
	return in.withObligationsAndAdvice(outcome{decision: decisionOf(rule.Effect)}, rule.ObligationsAndAdvice)
}

// target follows §7.6 and §7.7.
func (in interpreter) target(t model.Target) (bool, errorCodes) {
	match := func(m model.Match) (bool, errorCodes) {
		return in.boolean(model.Apply{Function: "any-of", Args: []model.Expr{m.Function, m.Value, m.Designator}})
	}
	return all(t, func(anyOf model.AnyOf) (bool, errorCodes) {
		return some(anyOf, func(allOf model.AllOf) (bool, errorCodes) { return all(allOf, match) })
	})
}

// withObligationsAndAdvice follows §7.18.
func (in interpreter) withObligationsAndAdvice(o outcome, own model.ObligationsAndAdvice) outcome {
	var failed errorCodes
	for i, expression := range slices.Concat(own.Obligations, own.Advice) {
		if decisionOf(expression.Effect) != o.decision {
			continue
		}
		n := obligationOrAdvice{i >= len(own.Obligations), xacml.Obligation{ID: expression.ID}}
		for _, a := range expression.Assignments {
			result, f := in.evaluate(a.Expr)
			failed = failed.and(f)
			for _, v := range result.values {
				n.Assignments = append(n.Assignments, xacml.Assignment{ID: a.ID, Category: a.Category, Issuer: a.Issuer, Value: asReadBack(v)})
			}
		}
		o.obligationsAndAdvice = append(o.obligationsAndAdvice, n)
	}
	if failed != nil {
		return outcome{decision: o.decision.Uncertain(), errorCodes: failed}
	}
	return o
}

// combine follows Appendix C. It does not use the engine's algorithms, or a
// fault in them would pass as a difference of AuthzForce's.
func (in interpreter) combine(p *model.Policy) outcome {
	name := p.Algorithm[strings.LastIndex(p.Algorithm, ":")+1:]
	overriding, overridden := combining.Deny, combining.Permit
	if strings.HasSuffix(name, "permit-overrides") || name == "deny-unless-permit" {
		overriding, overridden = overridden, overriding
	}
	switch name {
	case "only-one-applicable":
		return in.withoutExtension(in.onlyOne(p.Members))
	case "first-applicable":
		for o := range in.children(p.Rules, p.Members) {
			if o.decision != combining.NotApplicable {
				return in.withoutExtension(o)
			}
		}
		return outcome{decision: combining.NotApplicable}
	}
	rules := p.Rules
	ordered := strings.HasPrefix(name, "ordered-")
	if ordered && in.has(reorderedOrderedRules) || !ordered && in.has(reorderedRules) {
		rules = slices.Concat(filter(rules, hasObligationsOrAdvice), filter(rules, func(rule model.Rule) bool { return !hasObligationsOrAdvice(rule) }))
	}
	var children []outcome
	for o := range in.children(rules, p.Members) {
		if o.decision == overriding {
			return o
		}
		children = append(children, o)
	}
	if strings.Contains(name, "-unless-") {
		return merge(overridden, filter(children, hasDecision(overridden)))
	}
	return overrides(children, overriding, overridden)
}

func (in interpreter) children(rules []model.Rule, members []model.Member) iter.Seq[outcome] {
	return func(yield func(outcome) bool) {
		for _, rule := range rules {
			if !yield(in.rule(rule)) {
				return
			}
		}
		for _, m := range members {
			if !yield(in.policy(m.Policy)) {
				return
			}
		}
	}
}

// overrides is the rest of C.2 and C.4, when no child gave the overriding effect.
func overrides(children []outcome, overriding, overridden combining.Decision) outcome {
	seen := func(d combining.Decision) bool { return slices.ContainsFunc(children, hasDecision(d)) }
	failed := filter(children, func(o outcome) bool { return o.decision.IsIndeterminate() })
	switch {
	case seen(combining.IndeterminateDP), seen(overriding.Uncertain()) && (seen(overridden) || seen(overridden.Uncertain())):
		return merge(combining.IndeterminateDP, failed)
	case seen(overriding.Uncertain()):
		return merge(overriding.Uncertain(), failed)
	case seen(overridden):
		return merge(overridden, filter(children, hasDecision(overridden)))
	case seen(overridden.Uncertain()):
		return merge(overridden.Uncertain(), failed)
	}
	return outcome{decision: combining.NotApplicable}
}

// onlyOne follows C.9.
func (in interpreter) onlyOne(members []model.Member) outcome {
	var selected *model.Policy
	for _, m := range members {
		switch matches, f := in.target(m.Policy.Target); {
		case f != nil:
			return outcome{decision: combining.IndeterminateDP, errorCodes: f}
		case matches && selected != nil:
			return outcome{decision: combining.IndeterminateDP, errorCodes: errorCodes{xacml.StatusProcessingError}}
		case matches:
			selected = m.Policy
		}
	}
	if selected == nil {
		return outcome{decision: combining.NotApplicable}
	}
	return in.policy(selected)
}

// withoutExtension follows C.1, for an algorithm that knows only one Indeterminate.
func (in interpreter) withoutExtension(o outcome) outcome {
	if o.decision.IsIndeterminate() && !in.has(keptExtension) {
		o.decision = combining.IndeterminateDP
	}
	return o
}

func hasObligationsOrAdvice(rule model.Rule) bool {
	return slices.ContainsFunc(slices.Concat(rule.Obligations, rule.Advice), func(n model.ObligationOrAdvice) bool { return n.Effect == rule.Effect })
}

func hasDecision(d combining.Decision) func(outcome) bool {
	return func(o outcome) bool { return o.decision == d }
}

func merge(d combining.Decision, children []outcome) outcome {
	merged := outcome{decision: d}
	for _, o := range children {
		merged.errorCodes, merged.obligationsAndAdvice = merged.errorCodes.and(o.errorCodes), append(merged.obligationsAndAdvice, o.obligationsAndAdvice...)
	}
	return merged
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
