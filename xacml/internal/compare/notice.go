package compare

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/syntax"
)

// notices say how often each obligation and advice is given, in the order of
// their terms. Twice is not once: an obligation may be to charge.
type notices []counted

type counted struct {
	*term
	effect combining.Decision
	count  circuit.Number
}

// notices reads an element's own, which are not yet in order.
func (r *reader) notices(list []syntax.Notice, offset int) []counted {
	return mapped(list, func(n syntax.Notice) counted { return r.notice(n, offset) })
}

func (r *reader) notice(n syntax.Notice, offset int) counted {
	name := func(a syntax.Assignment) []string { return []string{a.ID, a.Category, a.Issuer} }
	assignments := slices.SortedStableFunc(slices.Values(n.Assignments), func(a, b syntax.Assignment) int {
		return slices.Compare(name(a), name(b))
	})
	label := "the obligation "
	if n.IsAdvice {
		label = "the advice "
	}
	t := r.intern(fmt.Sprintf("%s%q %v %q", label, n.ID, n.Effect, mapped(assignments, name)), term{
		kind: notice, label: label + source.Quote(n.ID), at: r.place(offset),
		args: mapped(assignments, func(a syntax.Assignment) *term { return r.expr(a.Expr) }),
	})
	return counted{t, n.Effect, circuit.Number{circuit.True}}
}

// align visits each notice that a or b has, with its count in both.
func align(a, b notices, visit func(n counted, inA, inB circuit.Number)) {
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

func (m *model) sum(a, b notices) (sum notices) {
	if m.Full() {
		return nil
	}
	align(a, b, func(n counted, inA, inB circuit.Number) {
		if inA != nil && inB != nil {
			n.count = m.Add(inA, inB)
		}
		sum = append(sum, n)
	})
	return sum
}

// masked keeps each notice where the wire for its effect is true.
func (m *model) masked(all notices, where decisions) (kept notices) {
	for _, n := range all {
		if n.count = m.Mask(n.count, where[n.effect]); len(n.count) > 0 {
			kept = append(kept, n)
		}
	}
	return kept
}

// noticesDiffer is true where one version gives some notice of an effect more often.
// The values may still be the same, so each such notice is an opaque atom too.
func (m *model) noticesDiffer(before, after notices, effect combining.Decision) wire {
	var differences []wire
	align(before, after, func(n counted, a, b circuit.Number) {
		if n.effect != effect {
			return
		}
		if differ := m.Differ(a, b); differ != circuit.False {
			differences = append(differences, m.And(differ, m.opaque(n.term, isNoticeable)))
		}
	})
	return m.Any(differences...)
}
