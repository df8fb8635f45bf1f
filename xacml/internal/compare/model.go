package compare

import (
	"context"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
)

type wire = circuit.Wire

// A model is the circuit of both versions, with what its inputs mean.
type model struct {
	*circuit.Circuit
	evaluator
	functions       *function.Registry
	terms           map[string]*term
	attributes      []*attribute
	named           map[attributeName]*attribute
	atoms           []*atom
	atomByKey       map[atomKey]*atom
	atomByWire      map[wire]*atom
	algorithms      map[*check.Algorithm]*algorithm
	unknownPolicies map[*eval.Node]*outcome
	// unsupported is set if the circuit cannot represent the policies.
	unsupported *Gap
}

func newModel(ctx context.Context, functions *function.Registry) *model {
	return &model{
		Circuit: circuit.New(maxGates), evaluator: evaluator{ctx: ctx}, functions: functions,
		terms: map[string]*term{}, named: map[attributeName]*attribute{}, algorithms: map[*check.Algorithm]*algorithm{},
		atomByKey: map[atomKey]*atom{}, atomByWire: map[wire]*atom{}, unknownPolicies: map[*eval.Node]*outcome{},
	}
}

// giveUp records the first reason why the versions cannot be compared at all.
func (m *model) giveUp(at location, reason string) {
	if m.unsupported == nil {
		m.unsupported = &Gap{Position: at.position(), Reason: reason}
	}
}

// A location is a position whose line and column are worked out only if a Gap needs
// them.
type location struct {
	file   *diagnostic.File
	offset int
}

func (p location) position() diagnostic.Position {
	if p.file == nil { // a version without policies
		return diagnostic.Position{}
	}
	return p.file.Position(p.offset)
}

// A truth is a three-valued boolean. It is Indeterminate where neither wire is true.
type truth struct{ yes, no wire }

func definite(w wire) truth { return truth{w, w.Not()} }

func (t truth) not() truth { return truth{t.no, t.yes} }

func (m *model) whereIndeterminate(t truth) wire { return m.And(t.yes.Not(), t.no.Not()) }

// indeterminateIf is w, but Indeterminate where fails is true.
func (m *model) indeterminateIf(fails, w wire) truth {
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
