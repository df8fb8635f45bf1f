package xpath

import (
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// generator makes random well-typed expressions over the library document.
type generator struct{ *rand.Rand }

// generators yields n generators, each with a seed of its own.
func generators(n uint64) iter.Seq[generator] {
	return func(yield func(generator) bool) {
		for seed := range n {
			if !yield(generator{rand.New(rand.NewPCG(seed, 1))}) {
				return
			}
		}
	}
}

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// fill picks a pattern, the first at depth 0, and fills in its capitals.
func (g generator) fill(depth int, patterns ...string) string {
	if depth <= 0 {
		patterns = patterns[:1]
	}
	parts := map[rune]func(int) string{
		'N': g.nodes, 'P': g.step, 'S': g.text, 'X': g.number, 'B': g.boolean, 'A': g.anything,
	}
	var b strings.Builder
	for _, r := range g.pick(patterns...) {
		if part, ok := parts[r]; ok {
			b.WriteString(part(depth - 1))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (g generator) anything(depth int) string {
	return []func(int) string{g.nodes, g.nodes, g.text, g.number, g.boolean}[g.IntN(5)](depth)
}

func (g generator) nodes(depth int) string {
	return g.fill(depth, g.pick("//P", "//P", "P", "."), "//P", "//P/P", "N/P", "N//P", "(N | N)", "(N)[A]", "(N)[last()]")
}

func (g generator) step(depth int) string {
	step := g.pick("*", "*", "node()", "node()", "a", "b", "q:*", "d:b", "text()", "comment()")
	switch g.IntN(6) {
	case 0:
		step = g.pick("@*", "@id", "@n")
	case 1, 2, 3:
		step = g.pick(slices.Sorted(maps.Keys(axes))...) + "::" + step
	}
	return step + g.fill(depth, "", "", "[A]", "[B]", "[1]", "[2]", "[last()]", "[B][X]", "[position() < X]")
}

func (g generator) text(depth int) string {
	return g.fill(depth, g.pick("''", "'x'", "'字'", "' 7 '", "'2'", "name()", "string()"),
		"string(N)", "string(B)", "concat(S, N)", "substring(S, X)", "substring(N, X, X)", "substring-before(N, S)",
		"substring-after(N, S)", "normalize-space(N)", "translate(N, S, S)", "name(N)", "local-name(N)", "namespace-uri(N)")
}

func (g generator) number(depth int) string {
	return g.fill(depth, g.pick("0", "1", "2", "3", "2.5", "7"),
		"count(N)", "sum(N)", "number(A)", "string-length(S)", "floor(X)", "ceiling(X)", "round(X)", "-X",
		"(X "+g.pick("+", "-", "*", "div", "mod")+" A)")
}

func (g generator) boolean(depth int) string {
	comparison := "(A " + g.pick("=", "!=", "<", "<=", ">", ">=") + " A)"
	return g.fill(depth, g.pick("true()", "false()", "lang('en')"),
		comparison, comparison, comparison, "not(A)", "(A and A)", "(A or A)", "contains(N, S)", "starts-with(S, N)")
}
