package compare

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/circuit"
)

// An outcome is what a rule, policy or policy set gives.
type outcome struct {
	// decision has a wire for each Decision, of which one is true.
	decision decisions
	notices  notices
	target   truth
}

type decisions [combining.Permit + 1]wire

func always(d combining.Decision) *outcome {
	o := &outcome{target: certain(circuit.True)}
	o.decision[d] = circuit.True
	return o
}

// unresolved is a reference to nothing, whose Target is Indeterminate too.
func unresolved() *outcome {
	o := always(combining.IndeterminateDP)
	o.target = truth{}
	return o
}

// within puts an outcome under a Target (§7.12 to §7.14).
func (m *model) within(target truth, inner *outcome) *outcome {
	o, fails := &outcome{target: target}, m.neither(target)
	for d, w := range inner.decision {
		uncertain := combining.Decision(d).Uncertain()
		o.decision[d] = m.Or(o.decision[d], m.And(target.yes, w))
		o.decision[uncertain] = m.Or(o.decision[uncertain], m.And(fails, w))
	}
	o.decision[combining.NotApplicable] = m.Or(target.no, inner.decision[combining.NotApplicable])
	o.notices = inner.notices
	return o
}

// withNotices adds an element's own notices, and keeps of all only those that
// agree with its decision (§7.18).
func (m *model) withNotices(o *outcome, own []counted) *outcome {
	for _, n := range own {
		decided, fails := o.decision[n.effect], m.fails(n.term)
		o.decision[n.effect] = m.And(decided, fails.Not())
		o.decision[n.effect.Uncertain()] = m.Or(o.decision[n.effect.Uncertain()], m.And(decided, fails))
	}
	o.notices = m.masked(m.sum(o.notices, m.given(own)), o.decision)
	return o
}

// given puts notices in order, and drops MustBePresent, which makes no difference
// to one that has not failed.
func (m *model) given(own []counted) notices {
	switch half := len(own) / 2; {
	case len(own) == 0:
		return nil
	case half > 0:
		return m.sum(m.given(own[:half]), m.given(own[half:]))
	}
	return notices{{own[0].lenient, own[0].effect, own[0].count}}
}

// An edit is a policy that the versions do not have in common. Its wire is true
// where the two decide differently.
type edit struct {
	wire
	at place
}

// maxEdits is how many are looked at one by one.
const maxEdits = 32

// edits pairs policies by their identifiers. A policy set counts only if its
// Target has changed, as it would otherwise repeat its children.
func (m *model) edits(before, after *reader) (edits []edit) {
	add := func(p readPolicy, other *outcome) {
		if p.decision == other.decision || p.IsSet && p.target == other.target || len(edits) == maxEdits {
			return
		}
		edits = append(edits, edit{m.Differ(p.decision[:], other.decision[:]), p.at})
	}
	old, absent := map[string]*outcome{}, always(combining.NotApplicable)
	for _, p := range before.policies {
		old[p.ID] = p.outcome
	}
	for _, p := range after.policies {
		if other := old[p.ID]; other != nil {
			add(p, other)
			delete(old, p.ID)
		} else {
			add(p, absent)
		}
	}
	for _, p := range before.policies {
		if old[p.ID] != nil {
			add(p, absent)
		}
	}
	return edits
}
