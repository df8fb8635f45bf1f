package regex

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// checkAgainstFallback checks that the DFA and the prefix agree with Go's matcher.
func checkAgainstFallback(t rapid.TB, r *Regexp, inputs ...string) {
	table := buildDFA(r.prog, maxBudget)
	for _, s := range inputs {
		want := r.fallback.MatchString(s)
		if got := r.Match(s); got != want {
			t.Fatalf("Match(%q) = %v, want %v", s, got, want)
		}
		if want && !strings.HasPrefix(s, r.Prefix()) {
			t.Fatalf("%q matches without the prefix %q", s, r.Prefix())
		}
		if table == nil {
			continue
		}
		ascii := !strings.ContainsFunc(s, func(r rune) bool { return r > 0x7F })
		if got := table.run(s); (got != undecided || ascii) && (got == undecided || (got == accepted) != want) {
			t.Fatalf("the DFA's verdict on %q is %d, want a match: %v", s, got, want)
		}
	}
}

// drawPattern draws a pattern that means the same to XPath and to Go.
func drawPattern(t *rapid.T, depth int) string {
	atoms := []string{"a", "b", "ab", "A", "é", "^", "$", `[^\n]`, "[Aa]", "[a-b]", "[^a]", `\n`}
	quantifiers := []string{"?", "*", "+", "*?", "{2}", "{0,2}", "{2,}", "{0}"}
	switch kind := rapid.IntRange(0, 4).Draw(t, "kind"); {
	case depth == 0 || kind == 0:
		return rapid.SampledFrom(atoms).Draw(t, "atom")
	case kind == 1:
		return "(" + drawPattern(t, depth-1) + ")" + rapid.SampledFrom(quantifiers).Draw(t, "quantifier")
	case kind == 2:
		return "(" + drawPattern(t, depth-1) + "|" + drawPattern(t, depth-1) + ")"
	}
	return drawPattern(t, depth-1) + drawPattern(t, depth-1)
}

// allStrings returns every string of up to n of letters.
func allStrings(letters string, n int) []string {
	all := []string{""}
	if n > 0 {
		for _, rest := range allStrings(letters, n-1) {
			for _, r := range letters {
				all = append(all, string(r)+rest)
			}
		}
	}
	return all
}

func TestRandomPatterns(t *testing.T) {
	inputs := allStrings("abA\né", 4)
	rapid.Check(t, func(t *rapid.T) {
		body := drawPattern(t, 4)
		for _, pattern := range []string{body, "^" + body, "^" + body + "$"} {
			r, err := Compile(pattern)
			if err != nil {
				t.Fatal(err)
			}
			checkAgainstFallback(t, r, inputs...)
			untranslated := regexp.MustCompile(pattern)
			for _, s := range inputs {
				if got := r.Match(s); got != untranslated.MatchString(s) {
					t.Fatalf("%q: Match(%q) = %v, unlike Go's", pattern, s, got)
				}
			}
		}
	})
}

func FuzzCompile(f *testing.F) {
	f.Add(`^/api/v[0-9]+/users/[^/]+$`, "/api/v2/users/é")
	f.Add(`(?:^a|^ab){1,3}?\.[Aa]$`, "ab.A")
	f.Add(`[\w-[a-f-[\p{IsGreek}c]]]\P{Lu}\i\c*`, "c1x")
	f.Add(`$^|[a-[a]]`, "")
	f.Fuzz(func(t *testing.T, pattern, s string) {
		r, err := Compile(pattern)
		if err != nil {
			if !strings.Contains(err.Error(), ": character ") {
				t.Fatalf("no position in %v", err)
			}
			return
		}
		checkAgainstFallback(t, r, s, r.Prefix()+s, pattern, "")
	})
}
