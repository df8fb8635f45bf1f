package compare

import (
	"context"

	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
)

type wire = circuit.Wire

// A model is the circuit of both versions, with what its inputs mean.
type model struct {
	*circuit.Circuit
	evaluator
	vocabulary *compile.Vocabulary
	terms      map[string]*term
	attributes []*attribute
	named      map[attributeName]*attribute
	atoms      []*atom
	atomByKey  map[atomKey]*atom
	atomByWire map[wire]*atom
	algorithms map[*eval.Algorithm]*algorithm
	unseens    map[*eval.Node]*outcome
	// refusal is set if the circuit does not stand for the policies.
	refusal *Gap
}

func newModel(ctx context.Context, vocabulary *compile.Vocabulary) *model {
	return &model{
		Circuit: circuit.New(maxGates), evaluator: evaluator{ctx: ctx}, vocabulary: vocabulary,
		terms: map[string]*term{}, named: map[attributeName]*attribute{}, algorithms: map[*eval.Algorithm]*algorithm{},
		atomByKey: map[atomKey]*atom{}, atomByWire: map[wire]*atom{}, unseens: map[*eval.Node]*outcome{},
	}
}

func (m *model) refuse(at place, reason string) {
	if m.refusal == nil {
		m.refusal = &Gap{Position: at.position(), Reason: reason}
	}
}

// A place is a position that has not been worked out, as few are needed.
type place struct {
	file   *diagnostic.Report
	offset int
}

func (p place) position() diagnostic.Position {
	if p.file == nil { // a version without policies
		return diagnostic.Position{}
	}
	return p.file.Position(p.offset)
}

// A truth is a boolean that is Indeterminate where neither wire is true.
type truth struct{ yes, no wire }

func certain(w wire) truth { return truth{w, w.Not()} }

func (t truth) not() truth { return truth{t.no, t.yes} }

func (m *model) neither(t truth) wire { return m.And(t.yes.Not(), t.no.Not()) }

// unless is w, but Indeterminate where fails is true.
func (m *model) unless(fails, w wire) truth {
	return truth{m.And(fails.Not(), w), m.And(fails.Not(), w.Not())}
}

func split(truths []truth) (yes, no []wire) {
	for _, t := range truths {
		yes, no = append(yes, t.yes), append(no, t.no)
	}
	return yes, no
}

// all is the function "and" (A.3.5), and likewise an AllOf or a Target (§7.7).
func (m *model) all(truths []truth) truth {
	yes, no := split(truths)
	return truth{m.All(yes...), m.Any(no...)}
}

// some is the function "or", and likewise an AnyOf.
func (m *model) some(truths []truth) truth {
	yes, no := split(truths)
	return truth{m.Any(yes...), m.All(no...)}
}

func mapped[A, B any](list []A, f func(A) B) []B {
	results := make([]B, len(list))
	for i, a := range list {
		results[i] = f(a)
	}
	return results
}
