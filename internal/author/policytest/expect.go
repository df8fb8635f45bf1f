package policytest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

// An obligationOrAdvice is one that a test expects.
type obligationOrAdvice struct {
	id string
	// exact is set if the assignments are to be compared.
	exact       bool
	assignments []namedBag
}

type namedBag struct {
	name   string
	values []literal
}

// expectedObligations holds what a test lists under the keys "obligations" and "advice". A
// key that the test omits is not compared.
type expectedObligations map[string][]obligationOrAdvice

func (r *reader) expectedObligations(f fields) expectedObligations {
	expected := expectedObligations{}
	for _, key := range []string{"obligations", "advice"} {
		if f[key] == nil {
			continue
		}
		var exact, loose []obligationOrAdvice
		for _, item := range r.list(f[key]) {
			if !r.isMapping(item) {
				loose = append(loose, obligationOrAdvice{id: r.nonEmpty(item)})
				continue
			}
			for _, p := range r.pairs(item) {
				exact = append(exact, obligationOrAdvice{p.name, true, r.namedBags(p.value)})
			}
		}
		expected[key] = append(exact, loose...) // the order that matchOneToOne needs
	}
	return expected
}

func (r *reader) namedBags(n *yaml.Node) (bags []namedBag) {
	for _, p := range r.pairs(n) {
		bags = append(bags, namedBag{p.name, r.literals(p.value)})
	}
	return bags
}

// compare returns nil if the obligations and advice are as expected, in any order.
func (e expectedObligations) compare(engine *xacml.Engine, obligations, advice []xacml.Obligation) *failure {
	if f := e.compareKey(engine, "obligations", obligations); f != nil {
		return f
	}
	return e.compareKey(engine, "advice", advice)
}

func (e expectedObligations) compareKey(engine *xacml.Engine, key string, got []xacml.Obligation) *failure {
	want, given := e[key]
	matches := func(w obligationOrAdvice, o xacml.Obligation) bool { return w.matches(engine, o) }
	if !given || matchOneToOne(want, got, matches) {
		return nil
	}
	return &failure{want: key + " " + formatObligations(want), got: key + " " + formatObligations(asExpected(got))}
}

func (n obligationOrAdvice) matches(engine *xacml.Engine, o xacml.Obligation) bool {
	if !shorthand.IsNamed(o.ID, n.id) {
		return false
	}
	if !n.exact {
		return true
	}
	got := make([][]xacml.Value, len(n.assignments))
	for _, a := range o.Assignments {
		i := slices.IndexFunc(n.assignments, func(b namedBag) bool { return b.name == a.ID })
		if i < 0 {
			i = slices.IndexFunc(n.assignments, func(b namedBag) bool { return shorthand.IsNamed(a.ID, b.name) })
		}
		if i < 0 {
			return false
		}
		got[i] = append(got[i], a.Value)
	}
	return slices.EqualFunc(n.assignments, got, func(b namedBag, values []xacml.Value) bool { return sameBag(engine, b.values, values) })
}

// asExpected converts actual obligations or advice, so that they print like expected ones.
func asExpected(obligations []xacml.Obligation) (list []obligationOrAdvice) {
	for _, o := range obligations {
		n := obligationOrAdvice{id: o.ID, exact: len(o.Assignments) > 0}
		for _, a := range o.Assignments {
			if len(n.assignments) == 0 || n.assignments[len(n.assignments)-1].name != a.ID {
				n.assignments = append(n.assignments, namedBag{name: a.ID})
			}
			last := &n.assignments[len(n.assignments)-1]
			last.values = append(last.values, literal{text: a.Value.String()})
		}
		list = append(list, n)
	}
	return list
}

func formatObligations(list []obligationOrAdvice) string {
	texts := make([]string, len(list))
	for i, n := range list {
		var bags []string
		for _, b := range n.assignments {
			bags = append(bags, b.name+": "+formatBag(b.values))
		}
		texts[i] = n.id
		if n.exact {
			texts[i] = fmt.Sprintf("%s: {%s}", n.id, strings.Join(bags, ", "))
		}
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// matchOneToOne reports whether want and got can be paired so that every pair matches. It is
// greedy, so the more specific items of want must come first.
func matchOneToOne[W, G any](want []W, got []G, matches func(W, G) bool) bool {
	if len(want) != len(got) {
		return false
	}
	unmatched := slices.Clone(got)
	for _, w := range want {
		i := slices.IndexFunc(unmatched, func(g G) bool { return matches(w, g) })
		if i < 0 {
			return false
		}
		// Removing from the front keeps this linear for lists that are in the same order.
		unmatched[i] = unmatched[0]
		unmatched = unmatched[1:]
	}
	return true
}

// sameBag reports whether want and got are equal as multisets. Each literal is parsed as
// the data type of the value that it is compared with.
func sameBag(engine *xacml.Engine, want []literal, got []xacml.Value) bool {
	// Pair equal texts first, which leaves few for the quadratic search.
	unpaired := map[string]int{}
	for _, l := range want {
		unpaired[l.text]++
	}
	var gotRest []xacml.Value
	for _, v := range got {
		if text := v.String(); unpaired[text] > 0 {
			unpaired[text]--
		} else {
			gotRest = append(gotRest, v)
		}
	}
	var wantRest []literal
	for _, l := range want {
		if unpaired[l.text] > 0 {
			unpaired[l.text]--
			wantRest = append(wantRest, l)
		}
	}
	return matchOneToOne(wantRest, gotRest, func(l literal, v xacml.Value) bool {
		parsed, err := engine.ParseValue(v.DataType(), l.text)
		return err == nil && parsed.Equal(v)
	})
}

func (l literal) String() string { return l.text }

// formatBag writes values as a test file would have them.
func formatBag[V interface{ String() string }](values []V) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = v.String()
		quoted := strconv.Quote(texts[i])
		hasEscapes := len(quoted) != len(texts[i])+2
		if hasEscapes || texts[i] == "" || texts[i] == "null" || strings.ContainsAny(quoted, " ,[]{}") {
			texts[i] = quoted
		}
	}
	switch len(texts) {
	case 0:
		return "null"
	case 1:
		return texts[0]
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
