package lint

import (
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml/internal/eval"
)

// shadows warns of the rules that never decide. Under first-applicable they may be policies too.
func (d *document) shadows(rules []*part, a algorithm) {
	index := d.newCoverIndex(rules)
	for i, rule := range rules {
		if a.hasDefault && rule.Effect != a.winner && rule.Notices == nil {
			// Without a Target or Condition, it only spells out the default.
			if len(rule.needs) > 0 {
				d.warn(shadowedRule, rule.place.Offset,
					fmt.Sprintf("%v makes no difference: %s gives %v unless a rule gives %v", rule, a.name, rule.Effect, a.winner),
					"for the rule to count, use deny-overrides, permit-overrides or first-applicable")
			}
			continue
		}
		if j, found := index.cover(i, func(j int) bool { return a.prefers(rules[j], rule, j < i) }); found {
			d.warn(shadowedRule, rule.place.Offset,
				fmt.Sprintf("%v never decides: %v on line %d applies whenever it does, and wins under %s", rule, rules[j], d.position(rules[j].place.Offset).Line, a.name),
				a.remedy(rules[j], rule))
		}
	}
}

// prefers reports whether other has no say, not even by its obligations, whenever
// the Targets and Conditions of both rules hold.
func (a algorithm) prefers(rule, other *part, isEarlier bool) bool {
	if a.isFirst {
		return isEarlier && rule.isSure
	}
	return rule.Effect == a.winner && (isEarlier || other.Effect != a.winner) && !rule.noticesMayFail()
}

func (a algorithm) remedy(winner, loser *part) string {
	if a.isFirst || winner.Effect == loser.Effect {
		return "put the narrower one first, or remove it"
	}
	return "narrow the other rule, or use first-applicable with this one first"
}

// noticesMayFail reports whether a rule that applies might yet be Indeterminate (§7.18).
func (p *part) noticesMayFail() bool {
	return p.Notices != nil && slices.ContainsFunc(*p.Notices, func(n eval.NoticeExpr) bool {
		return n.Effect == p.Effect && slices.ContainsFunc(n.Assignments, func(a eval.Assignment) bool {
			shape := eval.ShapeOf(a.Expr)
			return !shape.IsConstant && (shape.Attribute == nil || shape.Required)
		})
	})
}
