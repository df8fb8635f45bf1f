package explain

import (
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/outline"
)

// An outcome is the value of a Match, AllOf or AnyOf. An AllOf has the least of its
// Matches', and an AnyOf the greatest of its AllOfs' (§7.7).
type outcome uint8

const (
	isFalse outcome = iota
	fails
	isTrue
)

func (x *Explainer) outcome(m eval.Expr) outcome {
	o, known := x.outcomes[m]
	if !known {
		if bag, failure := x.inquiry.Value(m); failure != nil {
			o = fails
		} else if bag[0].Bool() {
			o = isTrue
		}
		x.outcomes[m] = o
	}
	return o
}

// An allOf is how an AllOf fared.
type allOf struct {
	eval.Span
	outcome outcome
	// first is the position of the first Match with that outcome.
	first        int
	misses, hits int
}

func (x *Explainer) allOf(t eval.Target, span eval.Span) allOf {
	a := allOf{Span: span, outcome: isTrue, first: span.Start}
	for i := span.Start; i < span.End; i++ {
		o := x.outcome(t.At(i))
		if o < a.outcome {
			a.outcome, a.first = o, i
		}
		if o == isTrue {
			a.hits++
		} else {
			a.misses++
		}
	}
	return a
}

// best returns the AllOf that gives an AnyOf its outcome, or comes nearest to matching.
func (x *Explainer) best(t eval.Target, anyOf []eval.Span) allOf {
	best := x.allOf(t, anyOf[0])
	for _, span := range anyOf[1:] {
		if a := x.allOf(t, span); a.outcome > best.outcome || a.outcome == best.outcome && a.misses < best.misses {
			best = a
		}
	}
	return best
}

const maxMatches = 4

func (x *Explainer) target(t eval.Target, matches, failed bool, part *outline.Part, file *outline.File) *Target {
	shown := &Target{Result: noMatch}
	var positions []int
	switch {
	case matches:
		shown.Result, positions = match, x.satisfied(t)
	case failed:
		shown.Result, positions = indeterminate, x.culprits(t, fails)
	default:
		positions = x.culprits(t, isFalse)
	}
	shown.Omitted = max(len(positions)-maxMatches, 0)
	for _, i := range positions[:len(positions)-shown.Omitted] {
		shown.Matches = append(shown.Matches, x.describe(t.At(i), part.Matches[i], file))
	}
	return shown
}

// satisfied returns the Matches by which a Target matches.
func (x *Explainer) satisfied(t eval.Target) (positions []int) {
	for _, anyOf := range t.AnyOfs() {
		best := x.best(t, anyOf)
		for i := best.Start; i < best.End; i++ {
			positions = append(positions, i)
		}
	}
	return positions
}

// culprits finds the first AnyOf with an outcome. It returns the first Match with
// that outcome in each of its AllOfs, from the one that came nearest.
func (x *Explainer) culprits(t eval.Target, o outcome) []int {
	for _, anyOf := range t.AnyOfs() {
		best := x.best(t, anyOf)
		if best.outcome != o {
			continue
		}
		positions := []int{best.first}
		for _, span := range anyOf {
			if a := x.allOf(t, span); a.outcome == o && a.first != best.first {
				positions = append(positions, a.first)
			}
		}
		return positions
	}
	return nil
}
