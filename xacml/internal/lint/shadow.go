package lint

import (
	"fmt"
	"maps"
	"slices"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/function"
)

// checkShadowing warns of the rules that never decide. Under first-applicable they may
// be policies too.
func (e *examiner) checkShadowing(rules []*summary, a algorithm) {
	index := newCoverIndex(rules, e.ids)
	for i, rule := range rules {
		if a.hasDefault && rule.effect != a.overriding && len(rule.obligations) == 0 {
			// Without a Target or Condition, it only spells out the default.
			if len(rule.requires) > 0 {
				e.warn(shadowedRule, rule.Offset(),
					fmt.Sprintf("%v makes no difference: %s gives %v unless a rule gives %v", rule, a.name, rule.effect, a.overriding),
					"for the rule to count, use deny-overrides, permit-overrides or first-applicable")
			}
			continue
		}
		if j, found := index.findCover(i, func(j int) bool { return a.prefers(rules[j], rule, j < i) }); found {
			winner := rules[j]
			e.warn(shadowedRule, rule.Offset(),
				fmt.Sprintf("%v never decides: %v on line %d applies whenever it does, and wins under %s", rule, winner, e.file.Position(winner.Offset()).Line, a.name),
				a.remedy(winner, rule))
		}
	}
}

// prefers reports whether other adds nothing to the result, not even its obligations,
// whenever the Targets and Conditions of both rules hold.
func (a algorithm) prefers(rule, other *summary, ruleIsEarlier bool) bool {
	if a.isFirstApplicable {
		return ruleIsEarlier && rule.isSufficient
	}
	return rule.effect == a.overriding && (ruleIsEarlier || other.effect != a.overriding) && !rule.obligationsMayFail()
}

func (a algorithm) remedy(winner, loser *summary) string {
	if a.isFirstApplicable || winner.effect == loser.effect {
		return "put the narrower one first, or remove it"
	}
	return "narrow the other rule, or use first-applicable with this one first"
}

// obligationsMayFail reports whether a rule that applies might yet be Indeterminate (§7.18).
func (s *summary) obligationsMayFail() bool {
	mayFail := func(a check.Assignment) bool {
		x := a.Expr.Resolve()
		return x.Value == nil && (x.Kind != check.Designator || x.MustBePresent)
	}
	return slices.ContainsFunc(s.obligations, func(o check.Obligation) bool {
		return o.Syntax.Effect == s.effect && slices.ContainsFunc(o.Assignments, mayFail)
	})
}

// A coverIndex finds, for one rule of a policy, another that covers it: one that applies
// whenever it does.
//
// Each rule is listed under the rarest tests of which one must be true for it to apply.
// So only rules that share a rare test are compared.
type coverIndex struct {
	// required has the requirement of each rule. implied has it again, with each test
	// joined by the tests that follow from it.
	required, implied []idTarget
	rulesByTest       map[exprID][]int
	// unconditional are the rules that require nothing.
	unconditional []int
	// budget is the work that is left for the present search.
	budget int
}

// An idTarget is a Target with the ID of each test in place of the test.
type idTarget [][][]exprID

const (
	maxCoverWork = 5_000
	// maxPrefixLengths bounds the lengths of prefixes that a literal is looked up by.
	maxPrefixLengths = 64
)

func newCoverIndex(rules []*summary, ids exprIDs) *coverIndex {
	x := &coverIndex{rulesByTest: map[exprID][]int{}}
	frequency, prefixLengths := map[exprID]int{}, map[int]bool{}
	for _, rule := range rules {
		x.required = append(x.required, newIDTarget(rule.requires, func(test *check.Expr) []exprID {
			if c, found := comparisonOf(test); found && c.form == function.StartsWith && len(prefixLengths) < maxPrefixLengths {
				prefixLengths[len(c.literal.Text())] = true
			}
			id := ids.ofTest(test)
			frequency[id]++
			return []exprID{id}
		}))
	}
	lengths := slices.Sorted(maps.Keys(prefixLengths))
	for i, rule := range rules {
		x.implied = append(x.implied, newIDTarget(rule.requires, func(test *check.Expr) []exprID { return ids.impliedBy(test, lengths) }))
		x.add(i, frequency)
	}
	return x
}

func newIDTarget(t check.Target, idsOf func(*check.Expr) []exprID) idTarget {
	result := make(idTarget, len(t))
	for i, anyOf := range t {
		result[i] = make([][]exprID, len(anyOf))
		for j, allOf := range anyOf {
			for _, test := range allOf {
				result[i][j] = append(result[i][j], idsOf(test)...)
			}
		}
	}
	return result
}

// impliedBy returns the ID of a test, and those of the known starts-with tests that
// follow from it. The lengths of their prefixes ascend.
func (ids exprIDs) impliedBy(test *check.Expr, lengths []int) []exprID {
	list := []exprID{ids.ofTest(test)}
	c, found := comparisonOf(test)
	if !found || !c.isTextual() {
		return list
	}
	text := c.literal.Text()
	for _, length := range lengths {
		if length > len(text) {
			break
		}
		if id, known := ids.byKey[comparisonKey{function.StartsWith, text[:length], c.attribute}]; known {
			list = append(list, id)
		}
	}
	return list
}

// add lists a rule under the rarest test of each AllOf, in the AnyOf where those are rarest.
func (x *coverIndex) add(rule int, frequency map[exprID]int) {
	var best []exprID
	leastSum := 0
	for _, anyOf := range x.required[rule] {
		rarest, sum := make([]exprID, len(anyOf)), 0
		for i, allOf := range anyOf {
			rarest[i] = slices.MinFunc(allOf, func(a, b exprID) int { return frequency[a] - frequency[b] })
			sum += frequency[rarest[i]]
		}
		if best == nil || sum < leastSum {
			best, leastSum = rarest, sum
		}
	}
	if best == nil {
		x.unconditional = append(x.unconditional, rule)
	}
	for _, id := range best {
		x.rulesByTest[id] = append(x.rulesByTest[id], rule)
	}
}

// findCover returns an eligible rule that applies whenever the given one does.
func (x *coverIndex) findCover(rule int, isEligible func(int) bool) (int, bool) {
	x.budget = maxCoverWork
	candidates := [][]int{x.unconditional}
	for _, anyOf := range x.implied[rule] {
		for _, id := range anyOf[0] { // what covers all the AllOfs covers the first
			candidates = append(candidates, x.rulesByTest[id])
		}
	}
	for _, list := range candidates {
		for _, other := range list {
			if x.budget <= 0 {
				return 0, false
			}
			x.budget--
			if isEligible(other) && x.implies(x.implied[rule], x.required[other]) {
				return other, true
			}
		}
	}
	return 0, false
}

// implies reports whether each AnyOf of wanted follows from one AnyOf of given.
func (x *coverIndex) implies(given, wanted idTarget) bool {
	return all(wanted, func(wantedAnyOf [][]exprID) bool {
		return slices.ContainsFunc(given, func(givenAnyOf [][]exprID) bool {
			return x.budget > 0 && all(givenAnyOf, func(have []exprID) bool {
				return slices.ContainsFunc(wantedAnyOf, func(allOf []exprID) bool { return x.includes(have, allOf) })
			})
		})
	})
}

func (x *coverIndex) includes(have, wanted []exprID) bool {
	return all(wanted, func(id exprID) bool {
		x.budget -= 1 + len(have)/8
		return x.budget > 0 && slices.Contains(have, id)
	})
}
