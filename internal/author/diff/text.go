package diff

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// Text returns the Report for people to read. Its last line is the verdict.
func (r *Report) Text() string {
	var b strings.Builder
	for _, g := range r.Groups {
		b.WriteString(changeText(g.Change))
		if g.Replayed > 0 {
			fmt.Fprintf(&b, " (%d replayed)", g.Replayed)
		}
		b.WriteString("\n")
		for _, e := range g.Examples {
			writeExample(&b, e)
		}
		b.WriteString("\n")
	}
	r.writeGaps(&b)
	r.writeReplays(&b)
	b.WriteString(r.verdict() + "\n")
	return b.String()
}

func changeText(c xacml.Change) string {
	if c.Before == c.After {
		return fmt.Sprintf("%v with other obligations or advice", c.After)
	}
	return fmt.Sprintf("%v -> %v", c.Before, c.After)
}

func writeExample(b *strings.Builder, e Example) {
	switch {
	case e.Source == "":
		fmt.Fprintf(b, "  %s\n", requestText(e.Attributes))
	case e.Attributes == nil:
		fmt.Fprintf(b, "  %s\n", e.Source)
	default:
		fmt.Fprintf(b, "  %s\n    %s\n", e.Source, requestText(e.Attributes))
	}
	before, after := details(e.Old), details(e.New)
	for _, line := range without(before, after) {
		fmt.Fprintf(b, "    - %s\n", line)
	}
	for _, line := range without(after, before) {
		fmt.Fprintf(b, "    + %s\n", line)
	}
}

func details(r xacml.Result) []string {
	if r.Decision == xacml.Indeterminate {
		return []string{"error: " + r.Status.Message}
	}
	return notices(r)
}

// writeGaps has one entry for each place and reason, with all that it leaves open.
func (r *Report) writeGaps(b *strings.Builder) {
	var places []string
	open := map[string][]string{}
	for _, g := range r.Gaps {
		place, change := fmt.Sprintf("%v: %s", g.Position, g.Reason), "any change"
		if g.Change != nil {
			change = changeText(*g.Change)
		}
		if open[place] == nil {
			places = append(places, place)
		}
		open[place] = append(open[place], change)
	}
	if len(places) == 0 {
		return
	}
	b.WriteString("Not covered\n")
	for _, place := range places {
		fmt.Fprintf(b, "  %s\n    %s\n", strings.Join(open[place], "; "), place)
	}
	b.WriteString("\n")
}

func (r *Report) writeReplays(b *strings.Builder) {
	if r.Requests > 0 {
		fmt.Fprintf(b, "requests: %d replayed\n", r.Requests)
	}
	lost := 0
	for _, n := range r.NotRebuilt {
		lost += n
	}
	if r.NotRebuilt != nil {
		fmt.Fprintf(b, "audit records: %d replayed, %d could not be rebuilt\n", r.Records, lost)
	}
	for _, reason := range slices.Sorted(maps.Keys(r.NotRebuilt)) {
		fmt.Fprintf(b, "  %d: %s\n", r.NotRebuilt[reason], reason)
	}
}

func (r *Report) verdict() string {
	switch {
	case r.Equivalent:
		return "equivalent: every request gets the same decision, obligations and advice"
	case len(r.Groups) == 0:
		return "no difference found, but the search was not complete"
	case len(r.Gaps) > 0:
		return "different: these are examples, and the search was not complete"
	}
	return "different: these are examples, and no other kind of change is possible"
}
