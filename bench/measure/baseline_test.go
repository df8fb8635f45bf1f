package measure

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/internal/testing/testenv"
)

func TestRatiosAreTakenWithinRounds(t *testing.T) {
	l := baseline{sheet: new(report.Report).Sheet("", "name", "ours", "theirs", "ratio", "lowest", "highest")}
	l.add("rounds", []float64{1, 8, 3}, []float64{2, 4, 12})
	l.add("once", []float64{3}, []float64{2})
	want := [][]string{{"rounds", "3.00", "4.00", "0.500", "0.250", "2.00"}, {"once", "3.00", "2.00", "1.50", "–", "–"}}
	if got := l.sheet.Rows[1:]; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// The drivers must keep building on the first release, which targets are set against.
func TestAgainstTheRelease(t *testing.T) {
	testenv.Tool(t, "git")
	r, err := Run(t.Context(), Options{
		Root: testenv.Root(t), Out: t.TempDir(), Against: "a7f335a", Quick: true,
		Measures: []string{"decide", "text", "session-heap", "revocation", "stored", "policy-change"}, Workloads: []string{"conditions"},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range []string{
		"decide, conditions", "text, conditions, xml", "text, conditions, json", "session-heap", "revocation, p99", "stored", "policy-change, all end",
	} {
		if !regexp.MustCompile(`(?m)^\| ` + row + `[^|]*( \| [\d,.]+){3} \|`).MatchString(r.Markdown()) {
			t.Errorf("no figures and ratio for %q in\n%s", row, r.Markdown())
		}
	}
}

func TestAgainstAnUnknownRevision(t *testing.T) {
	testenv.Tool(t, "git")
	_, err := Run(t.Context(), Options{Root: testenv.Root(t), Out: t.TempDir(), Against: "no-such-revision"})
	if err == nil || !strings.Contains(err.Error(), `no commit "no-such-revision"`) {
		t.Errorf("got %v", err)
	}
}
