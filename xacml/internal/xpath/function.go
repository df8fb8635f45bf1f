package xpath

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// function is a function of the core library (§4). One that takes from 0 to 1
// arguments gets the context node in place of none.
type function struct {
	minArgs, maxArgs int // arguments
	compile          func(args []subexpr) subexpr
	takesNodes       bool // its argument must be a node-set
}

var functions = map[string]function{
	// §4.1
	"last":          {0, 0, contextFunction(func(c evalContext) float64 { return float64(c.size) }), false},
	"position":      {0, 0, contextFunction(func(c evalContext) float64 { return float64(c.position) }), false},
	"count":         {1, 1, count, true},
	"id":            {1, 1, id, false},
	"local-name":    {0, 1, nameFunction(func(_ *meter, n xmlscan.Name) string { return n.Local }), true},
	"namespace-uri": {0, 1, nameFunction(func(_ *meter, n xmlscan.Name) string { return n.Space }), true},
	"name":          {0, 1, nameFunction(qualifiedName), true},
	// §4.2
	"string":           {0, 1, func(args []subexpr) subexpr { return stringExpr(args[0].asString()) }, false},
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
	"boolean": {1, 1, func(args []subexpr) subexpr { return boolExpr(args[0].asBool()) }, false},
	"not":     {1, 1, not, false},
	"true":    {0, 0, constant(true), false},
	"false":   {0, 0, constant(false), false},
	"lang":    {1, 1, lang, false},
	// §4.4
	"number":  {0, 1, func(args []subexpr) subexpr { return numberExpr(args[0].asNumber()) }, false},
	"sum":     {1, 1, sum, true},
	"floor":   {1, 1, numberFunction(math.Floor), false},
	"ceiling": {1, 1, numberFunction(math.Ceil), false},
	"round":   {1, 1, numberFunction(round), false},
}

func contextFunction(eval numberFunc) func([]subexpr) subexpr {
	return func([]subexpr) subexpr { return subexpr{eval: eval, positional: true} }
}

func count(args []subexpr) subexpr {
	nodes := args[0].asNodes()
	return numberExpr(func(c evalContext) float64 { return float64(len(nodes(c))) })
}

// id selects nothing: no element has an ID in a document without a DTD
// (§5.2.1), and DTDs are refused.
func id([]subexpr) subexpr {
	return nodesExpr(func(evalContext) []*Node { return nil })
}

func nameFunction(part func(*meter, xmlscan.Name) string) func([]subexpr) subexpr {
	return func(args []subexpr) subexpr {
		nodes := args[0].asNodes()
		return stringExpr(func(c evalContext) string {
			if found := nodes(c); len(found) > 0 {
				return part(c.meter, found[0].name)
			}
			return ""
		})
	}
}

func qualifiedName(m *meter, n xmlscan.Name) string {
	if n.Prefix == "" {
		return n.Local
	}
	return m.chargeBytes(n.Prefix) + ":" + m.chargeBytes(n.Local)
}

func not(args []subexpr) subexpr {
	b := args[0].asBool()
	return boolExpr(func(c evalContext) bool { return !b(c) })
}

func constant(b bool) func([]subexpr) subexpr {
	return func([]subexpr) subexpr { return boolExpr(func(evalContext) bool { return b }) }
}

func lang(args []subexpr) subexpr {
	text := args[0].asString()
	return boolExpr(func(c evalContext) bool {
		want := text(c)
		have, ok := language(c.meter, c.node)
		if len(have) > len(want) && have[len(want)] == '-' {
			have = have[:len(want)]
		}
		return ok && strings.EqualFold(c.chargeChars(have), want)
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

func sum(args []subexpr) subexpr {
	nodes := args[0].asNodes()
	return numberExpr(func(c evalContext) float64 {
		total := 0.0
		for _, n := range nodes(c) {
			total += parseNumber(c.meter, n.value)
		}
		return total
	})
}

func numberFunction(op func(float64) float64) func([]subexpr) subexpr {
	return func(args []subexpr) subexpr {
		x := args[0].asNumber()
		return numberExpr(func(c evalContext) float64 { return op(x(c)) })
	}
}

// isSpace reports whether r is XML's white space, which is less than Unicode's.
func isSpace(r rune) bool {
	return r == ' ' || r == '\t' || r == '\n' || r == '\r'
}

func trimSpace(s string) string {
	return strings.TrimFunc(s, isSpace)
}

func concat(args []subexpr) subexpr {
	parts := make([]stringFunc, len(args))
	for i, arg := range args {
		parts[i] = arg.asString()
	}
	return stringExpr(func(c evalContext) string {
		var b strings.Builder
		for _, part := range parts {
			// A growing buffer allocates several times its final size.
			b.WriteString(c.chargeChars(part(c)))
		}
		return b.String()
	})
}

func startsWith(args []subexpr) subexpr {
	text, prefix := args[0].asString(), args[1].asString()
	return boolExpr(func(c evalContext) bool { return strings.HasPrefix(text(c), c.chargeBytes(prefix(c))) })
}

// cut compiles [strings.Cut] of two arguments, charging for its worst case,
// in which it compares the whole separator at every position.
func cut(args []subexpr) func(evalContext) (before, after string, found bool) {
	text, separator := args[0].asString(), args[1].asString()
	return func(c evalContext) (before, after string, found bool) {
		s, sep := c.chargeChars(text(c)), separator(c)
		worst := int64(max(0, len(s)-len(sep))) * int64(len(sep)) / comparedPerStep
		if !c.spend(int(min(worst, math.MaxInt32-flushSteps))) {
			return "", "", false
		}
		before, after, found = strings.Cut(s, sep)
		if !found {
			return "", "", false
		}
		return before, after, true
	}
}

func contains(args []subexpr) subexpr {
	split := cut(args)
	return boolExpr(func(c evalContext) bool {
		_, _, found := split(c)
		return found
	})
}

func substringBefore(args []subexpr) subexpr {
	split := cut(args)
	return stringExpr(func(c evalContext) string {
		before, _, _ := split(c)
		return before
	})
}

func substringAfter(args []subexpr) subexpr {
	split := cut(args)
	return stringExpr(func(c evalContext) string {
		_, after, _ := split(c)
		return after
	})
}

// substring keeps the characters at positions p, counted from 1, for which
// first <= p < end in IEEE 754 arithmetic (§4.2).
func substring(args []subexpr) subexpr {
	text, start := args[0].asString(), args[1].asNumber()
	var length numberFunc
	if len(args) > 2 {
		length = args[2].asNumber()
	}
	return stringExpr(func(c evalContext) string {
		first, end := round(start(c)), math.Inf(1)
		if length != nil {
			end = first + round(length(c))
		}
		first = max(first, 1)
		if first < end { // false for NaN
			s := c.chargeChars(text(c))
			s = s[offsetOf(s, first-1):]
			return s[:offsetOf(s, end-first)]
		}
		return ""
	})
}

// offsetOf returns the length in bytes of up to n characters of s.
func offsetOf(s string, n float64) int {
	for offset := range s {
		if n <= 0 {
			return offset
		}
		n--
	}
	return len(s)
}

func stringLength(args []subexpr) subexpr {
	text := args[0].asString()
	return numberExpr(func(c evalContext) float64 { return float64(utf8.RuneCountInString(c.chargeChars(text(c)))) })
}

func normalizeSpace(args []subexpr) subexpr {
	text := args[0].asString()
	return stringExpr(func(c evalContext) string {
		var b strings.Builder
		for word := range strings.FieldsFuncSeq(c.chargeChars(text(c)), isSpace) {
			if b.Len() > 0 {
				b.WriteByte(' ')
			}
			b.WriteString(c.chargeBytes(word))
		}
		return b.String()
	})
}

func translate(args []subexpr) subexpr {
	const entryCost, lookupCost = 4, 2
	text, from, to := args[0].asString(), args[1].asString(), args[2].asString()
	return stringExpr(func(c evalContext) string {
		s, old, replacements := text(c), from(c), to(c)
		if !c.spend(entryCost*len(old) + lookupCost*len(s)) {
			return ""
		}
		table := translation(old, replacements)
		return strings.Map(func(r rune) rune {
			if replacement, ok := table[r]; ok {
				return replacement
			}
			return r
		}, s)
	})
}

// translation maps each character of from to the one of to at the position
// where it first occurs, or to -1, which [strings.Map] takes for removal.
func translation(from, to string) map[rune]rune {
	table := map[rune]rune{}
	for _, r := range from {
		replacement, size := utf8.DecodeRuneInString(to)
		to = to[size:]
		if size == 0 {
			replacement = -1
		}
		if _, ok := table[r]; !ok {
			table[r] = replacement
		}
	}
	return table
}
