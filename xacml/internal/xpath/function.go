package xpath

import (
	"math"
	"strings"

	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// function is a function of the core library (§4). One that takes from 0 to 1
// arguments gets the context node in place of none.
type function struct {
	least, most int // arguments
	compile     func(args []term) term
	takesNodes  bool // its argument must be a node-set
}

var functions = map[string]function{
	// §4.1
	"last":          {0, 0, ofFocus(func(f focus) float64 { return float64(f.size) }), false},
	"position":      {0, 0, ofFocus(func(f focus) float64 { return float64(f.position) }), false},
	"count":         {1, 1, count, true},
	"id":            {1, 1, id, false},
	"local-name":    {0, 1, ofName(func(_ *meter, n xmlscan.Name) string { return n.Local }), true},
	"namespace-uri": {0, 1, ofName(func(_ *meter, n xmlscan.Name) string { return n.Space }), true},
	"name":          {0, 1, ofName(qualifiedName), true},
	// §4.2
	"string":           {0, 1, func(args []term) term { return stringTerm(args[0].asString()) }, false},
	"concat":           {2, unlimited, concat, false},
	"starts-with":      {2, 2, startsWith, false},
	"contains":         {2, 2, contains, false},
	"substring-before": {2, 2, substringBefore, false},
	"substring-after":  {2, 2, substringAfter, false},
	"substring":        {2, 3, substring, false},
	"string-length":    {0, 1, stringLength, false},
	"normalize-space":  {0, 1, normalizeSpace, false},
	"translate":        {3, 3, translate, false},
	// §4.3
	"boolean": {1, 1, func(args []term) term { return boolTerm(args[0].asBool()) }, false},
	"not":     {1, 1, not, false},
	"true":    {0, 0, constant(true), false},
	"false":   {0, 0, constant(false), false},
	"lang":    {1, 1, lang, false},
	// §4.4
	"number":  {0, 1, func(args []term) term { return numberTerm(args[0].asNumber()) }, false},
	"sum":     {1, 1, sum, true},
	"floor":   {1, 1, ofNumber(math.Floor), false},
	"ceiling": {1, 1, ofNumber(math.Ceil), false},
	"round":   {1, 1, ofNumber(round), false},
}

func ofFocus(eval numberFunc) func([]term) term {
	return func([]term) term { return term{eval: eval, positional: true} }
}

func count(args []term) term {
	nodes := args[0].asNodes()
	return numberTerm(func(f focus) float64 { return float64(len(nodes(f))) })
}

// id selects nothing: no element has an ID in a document without a DTD
// (§5.2.1), and DTDs are refused.
func id([]term) term {
	return nodesTerm(func(focus) []*Node { return nil })
}

func ofName(part func(*meter, xmlscan.Name) string) func([]term) term {
	return func(args []term) term {
		nodes := args[0].asNodes()
		return stringTerm(func(f focus) string {
			if found := nodes(f); len(found) > 0 {
				return part(f.meter, found[0].name)
			}
			return ""
		})
	}
}

func qualifiedName(m *meter, n xmlscan.Name) string {
	if n.Prefix == "" {
		return n.Local
	}
	return m.bulk(n.Prefix) + ":" + m.bulk(n.Local)
}

func not(args []term) term {
	b := args[0].asBool()
	return boolTerm(func(f focus) bool { return !b(f) })
}

func constant(b bool) func([]term) term {
	return func([]term) term { return boolTerm(func(focus) bool { return b }) }
}

func lang(args []term) term {
	text := args[0].asString()
	return boolTerm(func(f focus) bool {
		want := text(f)
		have, ok := language(f.meter, f.node)
		if len(have) > len(want) && have[len(want)] == '-' {
			have = have[:len(want)]
		}
		return ok && strings.EqualFold(f.chars(have), want)
	})
}

// language returns the value of the xml:lang attribute in force at n.
func language(m *meter, n *Node) (string, bool) {
	for ; n != nil && m.spend(int(n.content-n.order)); n = n.parentNode() {
		for a := n.firstAttribute(); a != nil; a = nextAttribute(n, a) {
			if a.name.Local == "lang" && a.name.Space == xmlNamespace {
				return a.value, true
			}
		}
	}
	return "", false
}

func sum(args []term) term {
	nodes := args[0].asNodes()
	return numberTerm(func(f focus) float64 {
		total := 0.0
		for _, n := range nodes(f) {
			total += parseNumber(f.meter, n.value)
		}
		return total
	})
}

func ofNumber(op func(float64) float64) func([]term) term {
	return func(args []term) term {
		x := args[0].asNumber()
		return numberTerm(func(f focus) float64 { return op(x(f)) })
	}
}
