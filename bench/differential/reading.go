package main

import (
	"slices"

	"github.com/trucon/trucon/combining"
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// A reading interprets policies as §7 says, except in the given ways.
type reading struct {
	*calculator
	ways cause
	// request is nil for folding constants. Every designator then fails.
	request *model.Request
	// bags are the attributes that have been looked up in request.
	bags map[model.Name][]xacml.Value
}

func (r reading) has(way cause) bool { return r.ways&way != 0 }

// faults are the status codes of all the errors that make something Indeterminate.
type faults []string

func (f faults) and(more faults) faults {
	if len(more) == 0 {
		return f
	}
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(f, more))))
}

// An outcome is the value of a rule, policy or policy set.
type outcome struct {
	decision combining.Decision
	faults   faults
	notices  []notice
}

func (o outcome) admits(a answer) bool {
	if o.decision.IsIndeterminate() {
		return a.decision == "Indeterminate" && slices.Contains(o.faults, a.status) && len(a.notices) == 0
	}
	return a.equal(answer{decision: o.decision.String(), status: xacml.StatusOK, notices: o.notices})
}

func decisionOf(e model.Effect) combining.Decision {
	if e == model.Deny {
		return combining.Deny
	}
	return combining.Permit
}

// policy follows §7.12 to §7.14.
func (r reading) policy(p *model.Policy) outcome {
	matches, doubt := r.target(p.Target)
	if !matches && doubt == nil {
		return outcome{decision: combining.NotApplicable}
	}
	if r.has(eagerVariables) {
		for _, v := range p.Variables {
			if _, f := r.evaluate(v); f != nil {
				return outcome{decision: combining.IndeterminateDP, faults: f}
			}
		}
	}
	switch o := r.combine(p); {
	case o.decision == combining.NotApplicable:
		return o
	case doubt != nil:
		return outcome{decision: o.decision.Uncertain(), faults: doubt.and(o.faults)}
	case o.decision.IsIndeterminate() && r.has(lostExtension):
		return outcome{decision: combining.IndeterminateDP, faults: o.faults}
	default:
		return r.withNotices(o, p.ObligationsAndAdvice)
	}
}

// rule follows §7.11.
func (r reading) rule(rule model.Rule) outcome {
	if r.has(skippedTarget) && r.isConstantFalse(rule.Condition) {
		return outcome{decision: combining.NotApplicable}
	}
	applies, f := r.target(rule.Target)
	if applies && rule.Condition != nil {
		applies, f = r.boolean(rule.Condition)
	}
	switch {
	case f != nil:
		return outcome{decision: decisionOf(rule.Effect).Uncertain(), faults: f}
	case !applies:
		return outcome{decision: combining.NotApplicable}
	}
	return r.withNotices(outcome{decision: decisionOf(rule.Effect)}, rule.ObligationsAndAdvice)
}

// target follows §7.6 and §7.7.
func (r reading) target(t model.Target) (bool, faults) {
	match := func(m model.Match) (bool, faults) {
		return r.boolean(model.Apply{Function: "any-of", Args: []model.Expr{m.Function, m.Value, m.Designator}})
	}
	return all(t, func(anyOf model.AnyOf) (bool, faults) {
		return some(anyOf, func(allOf model.AllOf) (bool, faults) { return all(allOf, match) })
	})
}

// withNotices follows §7.18.
func (r reading) withNotices(o outcome, own model.ObligationsAndAdvice) outcome {
	var failed faults
	for i, expression := range slices.Concat(own.Obligations, own.Advice) {
		if decisionOf(expression.Effect) != o.decision {
			continue
		}
		n := notice{i >= len(own.Obligations), xacml.Obligation{ID: expression.ID}}
		for _, a := range expression.Assignments {
			result, f := r.evaluate(a.Expr)
			failed = failed.and(f)
			for _, v := range result.values {
				n.Assignments = append(n.Assignments, xacml.Assignment{ID: a.ID, Category: a.Category, Issuer: a.Issuer, Value: written(v)})
			}
		}
		o.notices = append(o.notices, n)
	}
	if failed != nil {
		return outcome{decision: o.decision.Uncertain(), faults: failed}
	}
	return o
}
