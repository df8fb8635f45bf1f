package report

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The chart's layout, in pixels, and its colours. It has no background, and
// both colours have a contrast of 4 or more against white and near-black.
const (
	width, left, right          = 780, 130, 640
	top, lineHeight             = 64, 17
	groupGap                    = 14
	textColour, highlightColour = "#757d88", "#2f7de1"
)

// Chart draws the charted table, or returns nil if there is none. The first
// engine is highlighted. It is a dot plot: on a log scale, a bar's length means nothing.
func (r *Report) Chart() []byte {
	at := slices.IndexFunc(r.Tables, func(t *Table) bool { return t.Charted && len(t.Cells) > 0 })
	if at < 0 {
		return nil
	}
	t := r.Tables[at]
	cells := slices.SortedFunc(slices.Values(t.Cells), func(a, b Cell) int {
		return cmp.Compare(a.Microseconds, b.Microseconds)
	})
	low := math.Floor(math.Log10(cells[0].Microseconds))
	high := math.Floor(math.Log10(cells[len(cells)-1].Microseconds)) + 1
	x := func(power float64) float64 { return left + (right-left)*(power-low)/(high-low) }
	height := top + len(cells)*lineHeight + len(t.workloads())*groupGap

	var b strings.Builder
	title := html.EscapeString(t.Title + " (log scale, less is better)")
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img"`+
		` font-family="system-ui, sans-serif" font-size="13" fill=%q>`+"\n", width, height, textColour)
	fmt.Fprintf(&b, `<title>%s</title>`+"\n"+`<text x="8" y="20" font-size="15" font-weight="bold">%[1]s</text>`+"\n", title)
	for power := low; power <= high; power++ {
		label := Number(math.Pow(10, power))
		if power < 2 {
			label = fmt.Sprint(math.Pow10(int(power)))
		}
		fmt.Fprintf(&b, `<path d="M%.1f %dV%d" stroke=%q opacity=".2"/><text x="%.1[1]f" y="%[5]d" text-anchor="middle">%s</text>`+"\n",
			x(power), top-10, height, textColour, top-16, label)
	}
	y := top
	for _, workload := range t.workloads() {
		fmt.Fprintf(&b, `<path d="M8 %dH%d" stroke=%q opacity=".5"/><text x="8" y="%d" font-weight="bold">%s</text>`+"\n",
			y-10, width-8, textColour, y+9, html.EscapeString(workload))
		for _, c := range cells {
			if c.Workload == workload {
				dot(&b, c, x(math.Log10(c.Microseconds)), y+5, c.Engine == t.Cells[0].Engine)
				y += lineHeight
			}
		}
		y += groupGap
	}
	return []byte(b.String() + "</svg>\n")
}

func dot(b *strings.Builder, c Cell, x float64, y int, highlight bool) {
	style := ""
	if highlight {
		style = fmt.Sprintf(` fill=%q font-weight="bold"`, highlightColour)
	}
	fmt.Fprintf(b, `<g%s><circle cx="%.1f" cy="%d" r="5"/><text x="%.1f" y="%d">%s %s</text></g>`+"\n",
		style, x, y, x+10, y+4, html.EscapeString(c.Engine), Number(c.Microseconds))
}
