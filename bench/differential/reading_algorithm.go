package main

import (
	"iter"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// combine follows Appendix C. It does not use the engine's algorithms, or a
// fault in them would pass as a difference of AuthzForce's.
func (r reading) combine(p *model.Policy) outcome {
	name := p.Algorithm[strings.LastIndex(p.Algorithm, ":")+1:]
	winner, loser := combining.Deny, combining.Permit
	if strings.HasSuffix(name, "permit-overrides") || name == "deny-unless-permit" {
		winner, loser = loser, winner
	}
	switch name {
	case "only-one-applicable":
		return r.untracked(r.onlyOne(p.Members))
	case "first-applicable":
		for o := range r.children(p.Rules, p.Members) {
			if o.decision != combining.NotApplicable {
				return r.untracked(o)
			}
		}
		return outcome{decision: combining.NotApplicable}
	}
	rules := p.Rules
	if ordered := strings.HasPrefix(name, "ordered-"); ordered && r.has(reorderedOrderedRules) || !ordered && r.has(reorderedRules) {
		rules = slices.Concat(filter(rules, hasNotices), filter(rules, func(rule model.Rule) bool { return !hasNotices(rule) }))
	}
	var children []outcome
	for o := range r.children(rules, p.Members) {
		if o.decision == winner {
			return o
		}
		children = append(children, o)
	}
	if strings.Contains(name, "-unless-") {
		return merge(loser, filter(children, gave(loser)))
	}
	return overrides(children, winner, loser)
}

func (r reading) children(rules []model.Rule, members []model.Member) iter.Seq[outcome] {
	return func(yield func(outcome) bool) {
		for _, rule := range rules {
			if !yield(r.rule(rule)) {
				return
			}
		}
		for _, m := range members {
			if !yield(r.policy(m.Policy)) {
				return
			}
		}
	}
}

// overrides is the rest of C.2 and C.4, when no child gave the overriding effect.
func overrides(children []outcome, winner, loser combining.Decision) outcome {
	seen := func(d combining.Decision) bool { return slices.ContainsFunc(children, gave(d)) }
	failed := filter(children, func(o outcome) bool { return o.decision.IsIndeterminate() })
	switch {
	case seen(combining.IndeterminateDP), seen(winner.Uncertain()) && (seen(loser) || seen(loser.Uncertain())):
		return merge(combining.IndeterminateDP, failed)
	case seen(winner.Uncertain()):
		return merge(winner.Uncertain(), failed)
	case seen(loser):
		return merge(loser, filter(children, gave(loser)))
	case seen(loser.Uncertain()):
		return merge(loser.Uncertain(), failed)
	}
	return outcome{decision: combining.NotApplicable}
}

// onlyOne follows C.9.
func (r reading) onlyOne(members []model.Member) outcome {
	var selected *model.Policy
	for _, m := range members {
		switch matches, f := r.target(m.Policy.Target); {
		case f != nil:
			return outcome{decision: combining.IndeterminateDP, faults: f}
		case matches && selected != nil:
			return outcome{decision: combining.IndeterminateDP, faults: faults{xacml.StatusProcessingError}}
		case matches:
			selected = m.Policy
		}
	}
	if selected == nil {
		return outcome{decision: combining.NotApplicable}
	}
	return r.policy(selected)
}

// untracked follows C.1, for an algorithm that knows only one Indeterminate.
func (r reading) untracked(o outcome) outcome {
	if o.decision.IsIndeterminate() && !r.has(keptExtension) {
		o.decision = combining.IndeterminateDP
	}
	return o
}

func hasNotices(rule model.Rule) bool {
	return slices.ContainsFunc(slices.Concat(rule.Obligations, rule.Advice), func(n model.ObligationOrAdvice) bool { return n.Effect == rule.Effect })
}

func gave(d combining.Decision) func(outcome) bool {
	return func(o outcome) bool { return o.decision == d }
}

func merge(d combining.Decision, children []outcome) outcome {
	merged := outcome{decision: d}
	for _, o := range children {
		merged.faults, merged.notices = merged.faults.and(o.faults), append(merged.notices, o.notices...)
	}
	return merged
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
