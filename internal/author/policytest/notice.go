package policytest

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

// A notice is an obligation or advice that is expected.
type notice struct {
	id string
	// exact is set if the assignments are to be compared.
	exact       bool
	assignments []namedBag
}

type namedBag struct {
	name   string
	values []literal
}

// notices are the obligations and the advice that a test expects, by their key in
// the file. What it leaves out is not compared.
type notices map[string][]notice

func (r *reader) notices(f fields) notices {
	expected := notices{}
	for _, key := range []string{"obligations", "advice"} {
		if f[key] == nil {
			continue
		}
		var exact, loose []notice
		for _, item := range r.list(f[key]) {
			if !r.isMapping(item) {
				loose = append(loose, notice{id: r.word(item)})
				continue
			}
			for _, p := range r.pairs(item) {
				exact = append(exact, notice{p.name, true, r.namedBags(p.value)})
			}
		}
		expected[key] = append(exact, loose...)
	}
	return expected
}

func (r *reader) namedBags(n *yaml.Node) (bags []namedBag) {
	for _, p := range r.pairs(n) {
		bags = append(bags, namedBag{p.name, r.literals(p.value)})
	}
	return bags
}

// compare returns nil if what came is as expected, in any order.
func (n notices) compare(engine *xacml.Engine, obligations, advice []xacml.Obligation) *failure {
	for i, key := range []string{"obligations", "advice"} {
		got := [][]xacml.Obligation{obligations, advice}[i]
		want, expected := n[key]
		if expected && !pairOff(want, got, func(w notice, o xacml.Obligation) bool { return w.fits(engine, o) }) {
			return &failure{want: key + " " + formatNotices(want), got: key + " " + formatNotices(asNotices(got))}
		}
	}
	return nil
}

func (n notice) fits(engine *xacml.Engine, o xacml.Obligation) bool {
	if !shorthand.IsNamed(o.ID, n.id) || !n.exact {
		return shorthand.IsNamed(o.ID, n.id)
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

func asNotices(obligations []xacml.Obligation) (list []notice) {
	for _, o := range obligations {
		n := notice{id: o.ID, exact: len(o.Assignments) > 0}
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

func formatNotices(list []notice) string {
	texts := make([]string, len(list))
	for i, n := range list {
		var bags []string
		for _, b := range n.assignments {
			bags = append(bags, b.name+": "+formatBag(b.values))
		}
		if texts[i] = n.id; n.exact {
			texts[i] = fmt.Sprintf("%s: {%s}", n.id, strings.Join(bags, ", "))
		}
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
