// Package compare finds requests that two versions of some policies answer
// differently, or proves that there are none.
//
// Both versions become one circuit. Its inputs are atoms: facts about a request.
// An exact atom, such as "some role is admin", is defined over the classes into
// which the versions' literals cut an attribute's values. An opaque atom, such as
// the match of a regular expression, is left free, but is shared wherever the
// same expression occurs. Every request thus has its solution of the circuit, so
// a change that no solution shows cannot happen. The reverse does not hold: a
// solution counts only once it is made into a request that a [Judge] confirms.
package compare

import (
	"context"
	"fmt"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
)

const (
	// maxGates bounds the circuit.
	maxGates = 3_000_000
	// stepsPerChange bounds the search for one Change.
	stepsPerChange = 100_000_000
)

// A Version is one side of a comparison.
type Version struct {
	// Root is the linked policies, and RootAlgorithm combines its children.
	Root          *eval.Node
	RootAlgorithm *check.Algorithm
	// Tree returns the typed tree of the document whose root is the given policy, or nil
	// if the document is not available. That is an error unless Partial is set.
	Tree    func(*eval.Identity) *check.Document
	Partial bool
}

// A Change is what the two versions decide, with IndeterminateDP for any
// Indeterminate. If that is the same, it is the obligations or advice that differ.
type Change struct{ Before, After combining.Decision }

// A Judge has both versions decide a request.
type Judge func(Request) (change Change, differs bool)

// A Gap is why a Change could be neither shown nor ruled out.
type Gap struct {
	// Change is nil if nothing at all was compared.
	Change   *Change
	Position diagnostic.Position
	Reason   string
}

// Findings without Requests or Gaps prove the versions equivalent.
type Findings struct {
	// Requests are confirmed by the Judge, and are minimal: each needs all of its values.
	Requests []Request
	Gaps     []Gap
}

// Compare finds up to limit requests for each Change.
func Compare(ctx context.Context, functions *function.Registry, before, after Version, limit int, judge Judge) (Findings, error) {
	_ = fair.Pace(ctx) // The search looks at ctx again.
	m := newModel(ctx, functions)
	// The new version goes first, so that Gaps about shared expressions point into it.
	newer, err := m.encode(after)
	if err != nil {
		return Findings{}, err
	}
	older, err := m.encode(before)
	if err != nil {
		return Findings{}, err
	}
	goals, changed := m.goals(older.outcome, newer.outcome), m.changedPolicies(older, newer)
	m.defineAtoms()
	if m.Full() {
		m.giveUp(newer.start, fmt.Sprintf("the policies pass the limit of %d gates", maxGates))
	}
	if m.unsupported != nil {
		return Findings{Gaps: []Gap{*m.unsupported}}, nil
	}
	search := newWitnessSearch(m, goals, changed, newer.start, judge)
	for _, g := range goals {
		if fair.Pace(ctx) == nil {
			search.searchFor(g, limit)
		}
	}
	return search.Findings, context.Cause(ctx)
}

// A goal is true for the requests that have a Change.
type goal struct {
	Change
	wire
}

func (m *model) goals(before, after *outcome) (goals []goal) {
	decisions := []combining.Decision{combining.Permit, combining.Deny, combining.NotApplicable, combining.IndeterminateDP}
	hasClock := m.hasClock()
	for _, to := range decisions {
		for _, from := range decisions {
			was := m.gives(before, from)
			w := m.And(was, m.gives(after, to))
			if from == to {
				w = m.And(w, m.obligationsDiffer(before.obligations, after.obligations, to))
			} else if was == m.gives(after, from) || m.gives(before, to) == m.gives(after, to) {
				w = circuit.False // as no request has two decisions
			}
			if w != circuit.False {
				goals = append(goals, goal{Change{from, to}, m.And(w, hasClock)})
			}
		}
	}
	return goals
}

// gives takes all kinds of Indeterminate as one.
func (m *model) gives(o *outcome, d combining.Decision) wire {
	if d.IsIndeterminate() {
		return m.Any(o.decision[:combining.NotApplicable]...)
	}
	return o.decision[d]
}
