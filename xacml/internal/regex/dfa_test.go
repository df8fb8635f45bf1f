package regex

import (
	"strings"
	"sync"
	"testing"
)

var typical = []struct{ name, pattern, input string }{
	{"path", `^/api/v[0-9]+/users/[^/]+$`, "/api/v2/users/alice"},
	{"mail", `^[a-z.]+@example\.com$`, "alice.smith@example.com"},
	{"suffix", `\.(pdf|docx)$`, "/reports/2024/summary.docx"},
	{"words", `read|write`, "write"},
	{"bounded", `^[\w.-]{1,255}$`, "summary-2024.docx"},
	{"uuid", `^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`, "123e4567-e89b-12d3-a456-426614174000"},
}

func TestUseBuildsTheDFA(t *testing.T) {
	for _, test := range typical {
		r := mustCompile(t, test.pattern)
		r.Match(test.input)
		if r.table.Load() != nil {
			t.Errorf("%s: one match built a DFA", test.name)
		}
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				for range 250 {
					if !r.Match(test.input) {
						t.Errorf("%s: no match", test.name)
					}
				}
			})
		}
		wg.Wait()
		if r.table.Load() == nil {
			t.Errorf("%s: no DFA after 1,000 matches", test.name)
		}
		if n := testing.AllocsPerRun(100, func() { r.Match(test.input) }); n != 0 {
			t.Errorf("%s: %v allocations", test.name, n)
		}
	}
}

func TestMatchWithoutADFA(t *testing.T) {
	r := mustCompile(t, `a[ab]{20}$`) // a million states
	long := strings.Repeat("ab", 20000)
	for range 3 {
		if r.Match(long) || !r.Match(long+"a") {
			t.Fatal("wrong answer")
		}
	}
	if r.table.Load() != nil {
		t.Error("built a DFA past the limits")
	}
	if n := testing.AllocsPerRun(1000, func() { r.Match("é") }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestBuildStopsAtItsBudget(t *testing.T) {
	prog := mustCompile(t, `a[ab]{8}$`).prog
	if buildDFA(prog, minBudget) != nil || buildDFA(prog, maxBudget) == nil {
		t.Error("want a DFA from the large budget alone")
	}
}

func BenchmarkMatch(b *testing.B) {
	for _, test := range typical {
		r := mustCompile(b, test.pattern)
		b.Run(test.name, func(b *testing.B) {
			for b.Loop() {
				r.Match(test.input)
			}
		})
		b.Run(test.name+"/fallback", func(b *testing.B) {
			for b.Loop() {
				r.fallback.MatchString(test.input)
			}
		})
	}
}

func BenchmarkCompile(b *testing.B) {
	for _, test := range typical {
		b.Run(test.name, func(b *testing.B) {
			for b.Loop() {
				mustCompile(b, test.pattern)
			}
		})
	}
}
