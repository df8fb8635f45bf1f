// Package regex implements the regular expressions of XACML's *-regexp-match
// functions: those of XPath's fn:matches without flags (XQuery 1.0 and XPath
// 2.0 Functions and Operators §7.6.1, which extends XML Schema Part 2,
// Appendix F). Matching takes time linear in the input.
//
// Beyond that dialect it accepts (?:…), a backslash before any ASCII
// punctuation, and a literal '-' wherever in a class it cannot form a range.
// It refuses back-references, which cannot be matched in linear time.
//
// A pattern has at most 16,384 bytes, 100 levels of nesting, 20,000
// instructions once repeats are written out, and 50,000 character ranges (\w
// has about 800). Repeat counts, multiplied where they nest, are at most 1,000.
package regex

import (
	"math/bits"
	"regexp"
	"regexp/syntax"
	"sync/atomic"
)

// Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	table        atomic.Pointer[dfa] // nil until the pattern has been used enough; see maybeBuildDFA
	fallbackCost atomic.Uint64       // the cost of the matches made without the DFA
	prog         *syntax.Prog
	fallback     *regexp.Regexp
	prefix       string
	cost         matchCost
	compileCost  int
}

// Compile compiles pattern. An error names the cause and its position, counted
// in characters from 1.
func Compile(pattern string) (*Regexp, error) {
	t, err := translate(pattern)
	if err != nil {
		return nil, err
	}
	// The outer group keeps regexp from trying its one-pass compiler, whose time
	// and memory are far from linear in the pattern.
	source := "(" + t.source + ")"
	prog, fallback, err := compileGo(source)
	if err != nil {
		// Go's message would quote the translation, which the user never wrote.
		return nil, (&scanner{pattern: pattern}).errorf(0, "too complex to compile")
	}
	return &Regexp{
		prog:        prog,
		fallback:    fallback,
		prefix:      anchoredPrefix(prog),
		cost:        newMatchCost(prog),
		compileCost: compileCost(len(pattern), t),
	}, nil
}

// compileGo compiles source twice, because regexp does not expose its program.
func compileGo(source string) (*syntax.Prog, *regexp.Regexp, error) {
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return nil, nil, err
	}
	prog, err := syntax.Compile(tree.Simplify())
	if err != nil {
		return nil, nil, err
	}
	fallback, err := regexp.Compile(source)
	return prog, fallback, err
}

// Match reports whether the pattern matches any part of s. It does not
// allocate, except in the few calls that try to build the pattern's DFA.
func (r *Regexp) Match(s string) bool {
	table := r.table.Load()
	if table == nil {
		table = r.maybeBuildDFA(r.Cost(s))
	}
	if table != nil {
		if verdict := table.run(s); verdict != undecided {
			return verdict == accepted
		}
	}
	return r.fallback.MatchString(s)
}

// The least and greatest budgets for building a DFA, in steps.
const (
	minBudget = 1 << 12
	maxBudget = 1 << 20
)

// maybeBuildDFA adds up the cost of matches and, each time the total doubles, tries to
// build the DFA with half of it. So a rarely used pattern gets no DFA, and
// all attempts together cost about what callers were charged for matching.
func (r *Regexp) maybeBuildDFA(cost int) *dfa {
	if r.fallbackCost.Load() >= 2*maxBudget {
		return nil
	}
	after := r.fallbackCost.Add(uint64(cost))
	doublings := bits.Len64(after)
	budget := min(uint64(1)<<doublings/4, maxBudget)
	if budget < minBudget || doublings == bits.Len64(after-uint64(cost)) {
		return nil
	}
	table := buildDFA(r.prog, int(budget))
	if table != nil {
		r.table.Store(table)
	}
	return table
}

// Cost returns an upper estimate of the work of Match(s), in steps of about
// 10 ns. It depends only on the pattern and on len(s).
func (r *Regexp) Cost(s string) int { return r.cost.of(len(s)) }

// CompileCost returns an upper estimate of the work that Compile did, in the
// unit of Cost.
func (r *Regexp) CompileCost() int { return r.compileCost }

// Prefix returns a literal that every matching string starts with. It is empty
// unless every branch of the pattern is anchored by ^.
func (r *Regexp) Prefix() string { return r.prefix }
