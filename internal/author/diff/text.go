package diff

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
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
	before, after := detailLines(e.Old), detailLines(e.New)
	for _, line := range subtract(before, after) {
		fmt.Fprintf(b, "    - %s\n", line)
	}
	for _, line := range subtract(after, before) {
		fmt.Fprintf(b, "    + %s\n", line)
	}
}

func detailLines(r xacml.Result) []string {
	if r.Decision == xacml.Indeterminate {
		return []string{"error: " + r.Status.Message}
	}
	return obligationAndAdviceLines(r)
}

// writeGaps writes one entry for each position and reason, listing the changes that are
// undecided there.
func (r *Report) writeGaps(b *strings.Builder) {
	var places []string
	undecided := map[string][]string{}
	for _, g := range r.Gaps {
		place := fmt.Sprintf("%v: %s", g.Position, g.Reason)
		change := "any change"
		if g.Change != nil {
			change = changeText(*g.Change)
		}
		if undecided[place] == nil {
			places = append(places, place)
		}
		undecided[place] = append(undecided[place], change)
	}
	if len(places) == 0 {
		return
	}
	b.WriteString("Not covered\n")
	for _, place := range places {
		fmt.Fprintf(b, "  %s\n    %s\n", strings.Join(undecided[place], "; "), place)
	}
	b.WriteString("\n")
}

func (r *Report) writeReplays(b *strings.Builder) {
	if r.Requests > 0 {
		fmt.Fprintf(b, "requests: %d replayed\n", r.Requests)
	}
	notRebuilt := 0
	for _, n := range r.NotRebuilt {
		notRebuilt += n
	}
	if r.NotRebuilt != nil {
		fmt.Fprintf(b, "audit records: %d replayed, %d could not be rebuilt\n", r.Records, notRebuilt)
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

// shortCategories maps the category names that the audit log uses to their identifiers.
func shortCategories() map[string]string {
	return map[string]string{"subject": xacml.AccessSubject, "resource": xacml.Resource, "action": xacml.Action, "environment": xacml.Environment}
}

func categoryName(id string) string {
	for short, long := range shortCategories() {
		if id == long {
			return short
		}
	}
	return shortID(id)
}

// shortID cuts a standard identifier down to its last part.
func shortID(id string) string {
	if strings.HasPrefix(id, "urn:oasis:names:tc:xacml:") {
		id = id[strings.LastIndexByte(id, ':')+1:]
	}
	return quoteIfNeeded(id)
}

// quoteIfNeeded quotes text if it is empty, needs escaping, or contains a separator.
func quoteIfNeeded(text string) string {
	if quoted := strconv.Quote(text); text == "" || quoted[1:len(quoted)-1] != text || strings.ContainsAny(text, " ,=()") {
		return quoted
	}
	return text
}

// typeName returns the JSON Profile's shorthand for a standard data type.
func typeName(id string) string {
	for _, prefix := range []string{
		"http://www.w3.org/2001/XMLSchema#",
		"urn:oasis:names:tc:xacml:1.0:data-type:", "urn:oasis:names:tc:xacml:2.0:data-type:", "urn:oasis:names:tc:xacml:3.0:data-type:",
	} {
		if name, found := strings.CutPrefix(id, prefix); found {
			return name
		}
	}
	return id
}

// valueText formats v so that values with different types or literals look different.
func valueText(v xacml.Value) string {
	switch text, dataType := v.String(), v.DataType(); {
	case dataType == xacml.TypeString:
		return strconv.Quote(text)
	case dataType == xacml.TypeInteger, dataType == xacml.TypeBoolean && (text == "true" || text == "false"):
		return text
	default:
		return typeName(dataType) + "(" + quoteIfNeeded(text) + ")"
	}
}

func requestText(request []xacml.Category) string {
	var parts []string
	for _, c := range request {
		for _, a := range c.Attributes {
			name := categoryName(c.ID) + "." + shortID(a.ID)
			if a.Issuer != "" {
				name += "[issuer " + quoteIfNeeded(a.Issuer) + "]"
			}
			values := make([]string, len(a.Values))
			for i, v := range a.Values {
				values[i] = valueText(v)
			}
			parts = append(parts, name+"="+strings.Join(values, ","))
		}
	}
	if parts == nil {
		return "a request without attributes"
	}
	return strings.Join(parts, "  ")
}

// obligationAndAdviceLines returns a line for each obligation and advice, with its
// assignments. The lines are sorted, so that order does not count as a difference.
func obligationAndAdviceLines(r xacml.Result) (lines []string) {
	for _, o := range r.Obligations {
		lines = append(lines, "obligation "+obligationText(o))
	}
	for _, a := range r.Advice {
		lines = append(lines, "advice "+obligationText(a))
	}
	slices.Sort(lines)
	return lines
}

func obligationText(o xacml.Obligation) string {
	parts := make([]string, len(o.Assignments))
	for i, a := range o.Assignments {
		parts[i] = quoteIfNeeded(a.ID)
		if a.Category != "" {
			parts[i] += fmt.Sprintf("[category %s]", quoteIfNeeded(a.Category))
		}
		if a.Issuer != "" {
			parts[i] += fmt.Sprintf("[issuer %s]", quoteIfNeeded(a.Issuer))
		}
		parts[i] += "=" + valueText(a.Value)
	}
	slices.Sort(parts)
	return strings.Join(append([]string{quoteIfNeeded(o.ID)}, parts...), " ")
}

// subtract returns the multiset difference a − b, in the order of a.
func subtract(a, b []string) (rest []string) {
	count := map[string]int{}
	for _, line := range b {
		count[line]++
	}
	for _, line := range a {
		count[line]--
		if count[line] < 0 {
			rest = append(rest, line)
		}
	}
	return rest
}
