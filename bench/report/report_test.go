package report_test

import (
	"encoding/xml"
	"math"
	"testing"

	"github.com/trucon/trucon/bench/report"
)

func sample() *report.Report {
	return &report.Report{
		Notes: []string{"A note."},
		Rows: []report.Row{
			{Measure: "Speed", Case: "a", Detail: "d", Value: 10, Target: report.AtLeast(10)},
			{Measure: "Size", Case: "a", Detail: "d", Value: 0.26, Target: report.AtMost(0.25)},
			{Measure: "Speed", Case: "b", Detail: "d", Value: 9.5, Target: report.AtLeast(10)},
			{Measure: "Size", Case: "b", Detail: "no peer", Value: math.NaN(), Target: report.AtMost(0.25)},
		},
		Tables: []*report.Table{{Title: "µs", Charted: true, Cells: []report.Cell{
			{Workload: "a", Engine: "ours", Microseconds: 0.1},
			{Workload: "a", Engine: "A&B", Microseconds: 1000},
			{Workload: "b", Engine: "ours", Microseconds: 10},
		}}},
	}
}

func TestMarkdown(t *testing.T) {
	const want = `| Measure | Case | Figures | Result | Target | Verdict |
|---|---|---|---|---|---|
| Speed | a | d | 10.0× | ≥ 10× | met |
| Speed | b | d | 9.50× | ≥ 10× | **missed** |
| Size | a | d | 0.260× | ≤ 0.25× | **missed** |
| Size | b | no peer | – | ≤ 0.25× | not measured |

µs:

| Workload | ours | A&B |
|---|--:|--:|
| a | 0.100 | 1,000 |
| b | 10.0 | – |

- A note.
`
	if got := sample().Markdown(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestChartHasALogScale(t *testing.T) {
	var svg struct {
		Dots []struct {
			X float64 `xml:"cx,attr"`
		} `xml:"g>circle"`
	}
	if err := xml.Unmarshal(sample().Chart(), &svg); err != nil {
		t.Fatal(err)
	}
	if d := svg.Dots; len(d) != 3 || d[0].X >= d[1].X || d[2].X != (d[0].X+d[1].X)/2 {
		t.Errorf("dots for 0.1, 1000 and 10 are at %v; want the last midway between the others", d)
	}
}
