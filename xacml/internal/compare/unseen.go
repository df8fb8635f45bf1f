package compare

import (
	"strconv"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// unseen stands for a policy without a document, which may give any decision and
// any notices. It gives the same in both versions only if they share the node: one
// that was linked twice may refer to what has changed. Nothing of the policy gets
// into the circuit, and so nothing into a request or a gap.
func (m *model) unseen(n *eval.Node, at place) *outcome {
	if o := m.unseens[n]; o != nil {
		return o
	}
	part := func(name string) *term {
		return m.intern(strconv.Itoa(len(m.unseens))+name, term{kind: notice, label: "a policy whose text is not at hand", at: at})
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
	o := m.within(m.unless(free("fails"), free("misses").Not()), inner)
	once := circuit.Number{circuit.True}
	o.notices = m.masked(m.given([]counted{{part("on Deny"), combining.Deny, once}, {part("on Permit"), combining.Permit, once}}), o.decision)
	m.unseens[n] = o
	return o
}
