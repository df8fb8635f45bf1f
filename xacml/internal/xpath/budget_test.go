package xpath

import (
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// recordsDocument returns a document of the given number of 40-byte records.
func recordsDocument(tb testing.TB, records int) *Node {
	return mustRead(tb, "<r>"+strings.Repeat(`<a><b c="d">some text</b><e>1234</e></a>`, records)+"</r>")
}

var ordinary = []string{
	"//a/b[@c='d']/text()", "/r/a[1]", "/r/a[last()]", "//b/..", "//*//*", "//a | //b", "/r[a/b = a/e]",
	"/r[a/e != a/e]", "/r[a/e < a/e]", "//a/following-sibling::a[1]", "//a[preceding::b]", "/r[sum(//e) > 0]",
}

func TestOrdinaryPathsAreLinear(t *testing.T) {
	const records, stepsEach = 5000, 80
	doc := recordsDocument(t, records)
	for _, expr := range ordinary {
		if _, err := mustCompile(t, expr).Select(doc, new(stepBudget(records*stepsEach))); err != nil {
			t.Errorf("%s: %v", expr, err)
		}
	}
}

var expensive = []string{
	"//*[//*[//*]]",
	"//*/following::*",
	"//*/preceding::*[position() > 1]",
	"//*[count(//*/..) = 0]",
	"//*[/ = /]",
	"//*[/ != /]",
	"//*[string(/) = string(/)]",
	"//*[/ > 1]",
	"//*[string-length(/) = 0]",
	"//*[substring(/, 999999)]",
	"//*[normalize-space(/)]",
	"//*[translate(/, 'abc', '汉')]",
	"//*[translate('', /, '')]",
	"//*[contains(/, 'sox')]",
	"//*[starts-with(/, /)]",
	"//*[" + strings.Repeat("1+", 2000) + "1]",
	"//*[1" + strings.Repeat("0", 300) + " mod 7]",
	"//*[string(1 div 3 + position()) = 1]",
	"//*" + strings.Repeat("/.", 2000),
	"//*" + strings.Repeat("|x", 2000),
	"/*[concat(/" + strings.Repeat(",/", 4000) + ")]",
}

func TestExpensivePathsStop(t *testing.T) {
	const steps, bytesEach = 1_000_000, 64
	doc := recordsDocument(t, 25_000)
	for _, expr := range expensive {
		e := mustCompile(t, expr)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		nodes, err := e.Select(doc, new(stepBudget(steps)))
		runtime.ReadMemStats(&after)
		if nodes != nil || !errors.Is(err, ErrBudget) {
			t.Errorf("%.40s: got %d nodes and %v, want ErrBudget", expr, len(nodes), err)
		}
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > steps*bytesEach {
			t.Errorf("%.40s: allocated %d bytes in %d steps", expr, allocated, steps)
		}
	}
}

// A budget that runs out midway must never leave a wrong answer, as not() of
// a search that was cut short would be.
func TestShortBudgetGivesNoPartialResult(t *testing.T) {
	doc, e := recordsDocument(t, 50), mustCompile(t, "//a[not(following::e = 1234)] | //none")
	want := mustSelect(t, doc, "/r/a[50]")[0]
	left := largeBudget()
	if _, err := e.Select(doc, left); err != nil {
		t.Fatal(err)
	}
	needed := *largeBudget() - *left
	for steps := needed - 1; steps >= 0; steps -= 37 {
		if _, err := e.Select(doc, new(steps)); !errors.Is(err, ErrBudget) {
			t.Fatalf("with %d steps of %d: got %v, want ErrBudget", steps, needed, err)
		}
	}
	if got, err := e.Select(doc, &needed); err != nil || len(got) != 1 || got[0] != want {
		t.Errorf("with just enough steps: got %q, %v, want the last record", describe(got), err)
	}
}

func TestTextSpends(t *testing.T) {
	if _, err := recordsDocument(t, 1000).Text(new(stepBudget(1000))); !errors.Is(err, ErrBudget) {
		t.Errorf("got %v, want ErrBudget", err)
	}
}

// BenchmarkSelect reports the time of a step, which should stay near 10 ns.
func BenchmarkSelect(b *testing.B) {
	const steps = 10_000_000
	doc := recordsDocument(b, 25_000)
	for _, expr := range slices.Concat(ordinary, expensive) {
		b.Run(expr[:min(len(expr), 40)], func(b *testing.B) {
			e, left := mustCompile(b, expr), stepBudget(0)
			b.ReportAllocs()
			for b.Loop() {
				left = steps
				_, _ = e.Select(doc, &left)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(steps-left), "ns/step")
		})
	}
}
