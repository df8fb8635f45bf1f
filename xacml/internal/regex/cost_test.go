package regex

import (
	"strings"
	"testing"
)

func TestCost(t *testing.T) {
	const limit = 10_000_000
	tests := []struct {
		pattern     string
		length      int
		least, most int
	}{
		{`read|write`, 5, 10, 200},
		{`read|write`, 100_000, 100_000, limit / 4},
		{`\w+@\w+\.com`, 100_000, 100_000, limit / 3},
		{`https://example\.com/some/long/path/.*\.pdf`, 100_000, 100_000, limit / 3},
		{`^[\w.-]{1,64}@[\w.-]{1,255}\..*$`, 100_000, 100_000, limit / 4},
		{`^[\w.-]{1,255}$`, 1_000_000, 255, 10_000},

		// These keep a thousand threads running.
		{`\w{1000}!`, 100_000, 100_000_000, 1 << 30},
		{`a{1000}!`, 100_000, 100_000_000, 1 << 30},
		{`^.*a{1000}!`, 100_000, 100_000_000, 1 << 30},
		{`^(a?){1000}!`, 1000, 500_000, limit},
		{strings.Repeat(`a*`, 5000) + "!", 1_000_000, 1<<30 - 1, 1 << 30},
	}
	for _, test := range tests {
		got := mustCompile(t, test.pattern).Cost(strings.Repeat("a", test.length))
		if got < test.least || got > test.most {
			t.Errorf("%s on %d bytes costs %d, want %d to %d", quote(test.pattern), test.length, got, test.least, test.most)
		}
	}
}

func TestCostIgnoresUse(t *testing.T) {
	r := mustCompile(t, `a+b`)
	before := r.Cost("aab")
	for range 1000 {
		r.Match("aab")
	}
	if after := r.Cost("aab"); after != before {
		t.Errorf("cost went from %d to %d", before, after)
	}
}

func TestCompileCostGrowsWithSize(t *testing.T) {
	previous := 0
	for _, pattern := range []string{`a`, `read|write`, `\w`, `a{1000}`, strings.Repeat(`\w`, 50)} {
		cost := mustCompile(t, pattern).CompileCost()
		if cost <= previous {
			t.Errorf("%s costs %d, want more than %d", quote(pattern), cost, previous)
		}
		previous = cost
	}
}
