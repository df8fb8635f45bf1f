// Package report writes what was measured as Markdown, and as an SVG chart.
package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Report gathers the results of a run.
type Report struct {
	// Notes say where the run took place, and what it left out.
	Notes  []string
	Rows   []Row
	Tables []*Table
	sheets []*Sheet
}

// A Row compares a figure with its target.
type Row struct {
	Measure, Case string
	// Detail gives what Value came from, or why there is none.
	Detail string
	// Value is NaN if it was not measured.
	Value  float64
	Target Target
}

// A Target is a bound on a figure.
type Target struct {
	Bound  float64
	AtMost bool
	// Unit follows the figure and the bound.
	Unit string
}

// AtLeast returns the target for a ratio that should be high.
func AtLeast(ratio float64) Target { return Target{Bound: ratio, Unit: "×"} }

// AtMost returns the target for a ratio that should be low.
func AtMost(ratio float64) Target { return Target{Bound: ratio, AtMost: true, Unit: "×"} }

func (r Row) cells() []string {
	sign, met := "≥", r.Value >= r.Target.Bound
	if r.Target.AtMost {
		sign, met = "≤", r.Value <= r.Target.Bound
	}
	value, verdict := Number(r.Value)+r.Target.Unit, "**missed**"
	switch {
	case math.IsNaN(r.Value):
		value, verdict = "–", "not measured"
	case met:
		verdict = "met"
	}
	return []string{r.Measure, r.Case, r.Detail, value, fmt.Sprintf("%s %g%s", sign, r.Target.Bound, r.Target.Unit), verdict}
}

// A Table holds microseconds by workload and engine.
type Table struct {
	Title string
	// Charted marks the table that [Report.Chart] draws.
	Charted bool
	Cells   []Cell
}

// A Cell is one engine's time on one workload.
type Cell struct {
	Workload, Engine string
	Microseconds     float64
}

// Markdown returns the targets, the tables, the sheets and the notes.
func (r *Report) Markdown() string {
	var b strings.Builder
	rows := [][]string{{"Measure", "Case", "Figures", "Result", "Target", "Verdict"}}
	order := unique(r.Rows, func(row Row) string { return row.Measure })
	for _, measure := range order {
		for _, row := range r.Rows {
			if row.Measure == measure {
				rows = append(rows, row.cells())
			}
		}
	}
	writeTable(&b, rows, "---")
	for _, t := range r.Tables {
		if len(t.Cells) > 0 {
			fmt.Fprintf(&b, "%s:\n\n", t.Title)
			writeTable(&b, t.rows(), "--:")
		}
	}
	for _, s := range r.sheets {
		fmt.Fprintf(&b, "%s:\n\n", s.Title)
		writeTable(&b, s.Rows, "--:")
	}
	for _, note := range r.Notes {
		fmt.Fprintln(&b, "-", note)
	}
	return b.String()
}

func (t *Table) workloads() []string {
	return unique(t.Cells, func(c Cell) string { return c.Workload })
}

func (t *Table) rows() [][]string {
	engines, workloads := unique(t.Cells, func(c Cell) string { return c.Engine }), t.workloads()
	rows := [][]string{append([]string{"Workload"}, engines...)}
	for _, w := range workloads {
		rows = append(rows, append([]string{w}, slices.Repeat([]string{"–"}, len(engines))...))
	}
	for _, c := range t.Cells {
		rows[1+slices.Index(workloads, c.Workload)][1+slices.Index(engines, c.Engine)] = Number(c.Microseconds)
	}
	return rows
}

func writeTable(b *strings.Builder, rows [][]string, alignment string) {
	for i, row := range rows {
		fmt.Fprintf(b, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(b, "|---|%s\n", strings.Repeat(alignment+"|", len(row)-1))
		}
	}
	b.WriteString("\n")
}

// unique returns the different keys of items, in the order that they first occur.
func unique[T any](items []T, key func(T) string) (keys []string) {
	for _, item := range items {
		if k := key(item); !slices.Contains(keys, k) {
			keys = append(keys, k)
		}
	}
	return keys
}

// Number writes a figure with three significant digits, or as a whole number if that has more.
func Number(x float64) string {
	if x > 0 && x < 100 {
		return strconv.FormatFloat(x, 'f', 2-int(math.Floor(math.Log10(x))), 64)
	}
	return grouped(strconv.FormatFloat(x, 'f', 0, 64))
}

// Count writes a number of things.
func Count(n int) string { return grouped(strconv.Itoa(n)) }

// grouped puts commas between groups of three digits.
func grouped(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// A Sheet holds figures that have no target.
type Sheet struct {
	Title string
	// Rows start with the headings.
	Rows [][]string
}

// Sheet adds an empty Sheet to the report.
func (r *Report) Sheet(title string, headings ...string) *Sheet {
	s := &Sheet{title, [][]string{headings}}
	r.sheets = append(r.sheets, s)
	return s
}

// Add appends a row. Columns beyond its figures get a dash.
func (s *Sheet) Add(name string, figures ...float64) {
	row := []string{name}
	for _, figure := range figures {
		row = append(row, Number(figure))
	}
	for len(row) < len(s.Rows[0]) {
		row = append(row, "–")
	}
	s.Rows = append(s.Rows, row)
}
