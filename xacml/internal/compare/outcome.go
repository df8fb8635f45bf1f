package compare

import (
	"cmp"
	"strconv"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// An outcome is what a rule, policy or policy set gives.
type outcome struct {
	// decision has a wire for each Decision, of which one is true.
	decision    decisions
	obligations obligationCounts
	target      truth
}

type decisions [combining.Permit + 1]wire

func always(d combining.Decision) *outcome {
	o := &outcome{target: definite(circuit.True)}
	o.decision[d] = circuit.True
	return o
}

// unresolved is a reference to nothing, whose Target is Indeterminate too.
func unresolved() *outcome {
	o := always(combining.IndeterminateDP)
	o.target = truth{}
	return o
}

// underTarget puts an outcome under a Target (§7.12 to §7.14).
func (m *model) underTarget(target truth, inner *outcome) *outcome {
	o, fails := &outcome{target: target}, m.whereIndeterminate(target)
	for d, w := range inner.decision {
		uncertain := combining.Decision(d).Uncertain()
		o.decision[d] = m.Or(o.decision[d], m.And(target.yes, w))
		o.decision[uncertain] = m.Or(o.decision[uncertain], m.And(fails, w))
	}
	o.decision[combining.NotApplicable] = m.Or(target.no, inner.decision[combining.NotApplicable])
	o.obligations = inner.obligations
	return o
}

// withObligations adds an element's own obligations and advice, and keeps only those
// that are for its decision (§7.18).
func (m *model) withObligations(o *outcome, own []obligationCount) *outcome {
	for _, n := range own {
		decided, fails := o.decision[n.effect], m.fails(n.term)
		o.decision[n.effect] = m.And(decided, fails.Not())
		o.decision[n.effect.Uncertain()] = m.Or(o.decision[n.effect.Uncertain()], m.And(decided, fails))
	}
	o.obligations = m.masked(m.sum(o.obligations, m.ordered(own)), o.decision)
	return o
}

// ordered sorts obligations and adds up equal ones. It drops MustBePresent, which makes
// no difference to one that has not failed.
func (m *model) ordered(own []obligationCount) obligationCounts {
	switch half := len(own) / 2; {
	case len(own) == 0:
		return nil
	case half > 0:
		return m.sum(m.ordered(own[:half]), m.ordered(own[half:]))
	}
	return obligationCounts{{own[0].withoutRequired, own[0].effect, own[0].count}}
}

// A changedPolicy is a policy that the versions do not have in common. Its wire is true
// where the two decide differently.
type changedPolicy struct {
	wire
	at location
}

// maxChangedPolicies is how many changed policies the search takes one by one.
const maxChangedPolicies = 32

// changedPolicies pairs policies by their identifiers. A policy set counts only if its
// Target has changed, as it would otherwise repeat its children.
func (m *model) changedPolicies(before, after *encoder) (changed []changedPolicy) {
	add := func(p encodedPolicy, other *outcome) {
		if p.decision == other.decision || p.isSet && p.target == other.target || len(changed) == maxChangedPolicies {
			return
		}
		changed = append(changed, changedPolicy{m.Differ(p.decision[:], other.decision[:]), p.at})
	}
	old, absent := map[string]*outcome{}, always(combining.NotApplicable)
	for _, p := range before.policies {
		old[p.id] = p.outcome
	}
	for _, p := range after.policies {
		if other := old[p.id]; other != nil {
			add(p, other)
			delete(old, p.id)
		} else {
			add(p, absent)
		}
	}
	for _, p := range before.policies {
		if old[p.id] != nil {
			add(p, absent)
		}
	}
	return changed
}

// obligationCounts say how often each obligation and advice is given, ordered by the ids
// of their terms. The count matters: an obligation may be to charge a fee.
type obligationCounts []obligationCount

type obligationCount struct {
	*term
	effect combining.Decision
	count  circuit.Number
}

// align visits each obligation that a or b has, with its count in both.
func align(a, b obligationCounts, visit func(n obligationCount, inA, inB circuit.Number)) {
	for len(a) > 0 || len(b) > 0 {
		order := cmp.Compare(len(b), len(a))
		if len(a) > 0 && len(b) > 0 {
			order = cmp.Compare(a[0].id, b[0].id)
		}
		switch {
		case order < 0:
			visit(a[0], a[0].count, nil)
			a = a[1:]
		case order > 0:
			visit(b[0], nil, b[0].count)
			b = b[1:]
		default:
			visit(a[0], a[0].count, b[0].count)
			a, b = a[1:], b[1:]
		}
	}
}

func (m *model) sum(a, b obligationCounts) (sum obligationCounts) {
	if m.Full() {
		return nil
	}
	align(a, b, func(n obligationCount, inA, inB circuit.Number) {
		if inA != nil && inB != nil {
			n.count = m.Add(inA, inB)
		}
		sum = append(sum, n)
	})
	return sum
}

// masked keeps each obligation where the wire for its effect is true.
func (m *model) masked(all obligationCounts, where decisions) (kept obligationCounts) {
	for _, n := range all {
		n.count = m.Mask(n.count, where[n.effect])
		if len(n.count) > 0 {
			kept = append(kept, n)
		}
	}
	return kept
}

// obligationsDiffer is true where one version gives some obligation of an effect more often.
// The values may still be the same, so each such obligation is an opaque atom too.
func (m *model) obligationsDiffer(before, after obligationCounts, effect combining.Decision) wire {
	var differences []wire
	align(before, after, func(n obligationCount, a, b circuit.Number) {
		if n.effect != effect {
			return
		}
		if differ := m.Differ(a, b); differ != circuit.False {
			differences = append(differences, m.And(differ, m.opaque(n.term, isObservable)))
		}
	})
	return m.Any(differences...)
}

// unknownPolicy stands for a policy without a document, which may give any decision and
// any obligations. It gives the same in both versions only if they share the node: one
// that was linked twice may refer to what has changed. Nothing of the policy gets into
// the circuit, and so nothing into a request or a Gap.
func (m *model) unknownPolicy(n *eval.Node, at location) *outcome {
	if o := m.unknownPolicies[n]; o != nil {
		return o
	}
	part := func(name string) *term {
		return m.intern(strconv.Itoa(len(m.unknownPolicies))+name, term{kind: obligation, label: "a policy whose text is not at hand", at: at})
	}
	free := func(name string) wire { return m.opaque(part(name), isTrue) }
	inner, rest := &outcome{}, circuit.True
	for d := range inner.decision {
		if combining.Decision(d) != combining.NotApplicable {
			gives := free(combining.Decision(d).String())
			inner.decision[d], rest = m.And(rest, gives), m.And(rest, gives.Not())
		}
	}
	inner.decision[combining.NotApplicable] = rest
	o := m.underTarget(m.indeterminateIf(free("fails"), free("misses").Not()), inner)
	once := circuit.Number{circuit.True}
	o.obligations = m.masked(m.ordered([]obligationCount{{part("on Deny"), combining.Deny, once}, {part("on Permit"), combining.Permit, once}}), o.decision)
	m.unknownPolicies[n] = o
	return o
}
