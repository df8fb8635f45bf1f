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
	fast        atomic.Pointer[dfa] // nil until use has paid for it
	spent       atomic.Uint64       // the cost of the matches made without it
	prog        *syntax.Prog
	general     *regexp.Regexp
	prefix      string
	cost        matchCost
	compileCost int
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
	prog, general, err := compileGo(source)
	if err != nil {
		// Go's message would quote the translation, which the user never wrote.
		return nil, (&scanner{pattern: pattern}).errorf(0, "too complex to compile")
	}
	return &Regexp{
		prog:        prog,
		general:     general,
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
	general, err := regexp.Compile(source)
	return prog, general, err
}

// Match reports whether the pattern matches any part of s. It does not
// allocate, except in the few calls that try to build the pattern's DFA.
func (r *Regexp) Match(s string) bool {
	fast := r.fast.Load()
	if fast == nil {
		fast = r.warmUp(r.Cost(s))
	}
	if fast != nil {
		if verdict := fast.run(s); verdict != undecided {
			return verdict == accepted
		}
	}
	return r.general.MatchString(s)
}

// The least and greatest budgets for building a DFA, in steps.
const (
	minBudget = 1 << 12
	maxBudget = 1 << 20
)

// warmUp notes the cost of a match and, each time the total doubles, tries to
// build the DFA with half of it. So a pattern that is little used gets none, and
// all attempts together cost about what callers were charged for matching.
func (r *Regexp) warmUp(cost int) *dfa {
	if r.spent.Load() >= 2*maxBudget {
		return nil
	}
	after := r.spent.Add(uint64(cost))
	doublings := bits.Len64(after)
	budget := min(uint64(1)<<doublings/4, maxBudget)
	if budget < minBudget || doublings == bits.Len64(after-uint64(cost)) {
		return nil
	}
	fast := buildDFA(r.prog, int(budget))
	if fast != nil {
		r.fast.Store(fast)
	}
	return fast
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
