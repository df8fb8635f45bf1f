package message

import (
	"fmt"
	"slices"
	"strings"
)

const statusOK = "urn:oasis:names:tc:xacml:1.0:status:ok"

// A Result is a Result element, read from XML or JSON. Its strings are in a
// canonical form, so that equal values have equal strings.
type Result struct {
	decision, status string
	// items are the obligations, advice, returned values and policy identifiers.
	items []string
	// missing are the MissingAttributeDetails.
	missing []string
	// message is the StatusMessage, which a diff shows but does not compare.
	message string
}

// lines returns what is compared in r, in a canonical order.
func (r Result) lines(withMissing bool) []string {
	rest := slices.Clone(r.items)
	if withMissing {
		rest = append(rest, r.missing...)
	}
	slices.Sort(rest)
	return append([]string{"decision " + r.decision, "status " + r.status}, rest...)
}

// An attributeName identifies an attribute or an assignment.
type attributeName struct{ id, category, issuer string }

func (n attributeName) String() string {
	s := fmt.Sprintf("%q", trim(n.id))
	if n.category != "" {
		s += fmt.Sprintf(" category %q", trim(n.category))
	}
	if n.issuer != "" {
		s += fmt.Sprintf(" issuer %q", n.issuer)
	}
	return s
}

func assignment(n attributeName, v value) string { return fmt.Sprintf("%v = %v", n, v) }

func (r *Result) addObligationOrAdvice(kind, id string, assignments []string) {
	slices.Sort(assignments)
	heading := fmt.Sprintf("%s %q", kind, trim(id))
	r.items = append(r.items, strings.Join(append([]string{heading}, assignments...), "\n  "))
}

// addReturned adds a value of an attribute that the request asked to have returned.
func (r *Result) addReturned(n attributeName, v value, includeInResult bool) {
	item := "attribute " + assignment(n, v)
	if !includeInResult {
		item += " without IncludeInResult"
	}
	r.items = append(r.items, item)
}

// addPolicy adds a PolicyIdReference or a PolicySetIdReference.
func (r *Result) addPolicy(kind, id, version string) {
	r.items = append(r.items, fmt.Sprintf("%s %q version %q", kind, trim(id), version))
}

func (r *Result) addMissing(n attributeName, dataType string) {
	r.missing = append(r.missing, fmt.Sprintf("missing %v of type %q", n, dataType))
}

// Diff returns how got differs from want, or "" if they mean the same. Order is
// ignored, and repetitions are counted. A line starts with "-" for what is
// only in want, and with "+" for what is only in got.
//
// MissingAttributeDetails are optional (§5.57), and are compared only if want has some.
func Diff(want, got []Result) string {
	withMissing := slices.ContainsFunc(want, func(r Result) bool { return len(r.missing) > 0 })
	key := func(r Result) string { return strings.Join(r.lines(withMissing), "\n") }
	var b strings.Builder
	if len(want) != len(got) {
		fmt.Fprintf(&b, "- %d Results\n+ %d Results\n", len(want), len(got))
	}
	lacking, extra := unmatched(want, got, key), unmatched(got, want, key)
	for i := range max(len(lacking), len(extra)) {
		var wantLines, gotLines []string
		var message string
		if i < len(lacking) {
			wantLines = lacking[i].lines(withMissing)
		}
		if i < len(extra) {
			gotLines, message = extra[i].lines(withMissing), extra[i].message
		}
		if wantLines != nil && gotLines != nil && len(want) == 1 && lacking[i].decision != extra[i].decision {
			wantLines, gotLines = wantLines[:2], gotLines[:2] // the rest follows from the decision
		}
		if len(want) > 1 || len(got) > 1 {
			b.WriteString("in a Result:\n")
		}
		writeLines(&b, "- ", wantLines, gotLines)
		writeLines(&b, "+ ", gotLines, wantLines)
		if message != "" {
			fmt.Fprintf(&b, "  status message: %s\n", message)
		}
	}
	return b.String()
}

// writeLines writes the lines that others lacks, each after mark.
func writeLines(b *strings.Builder, mark string, lines, others []string) {
	for _, line := range unmatched(lines, others, func(s string) string { return s }) {
		b.WriteString(mark + strings.ReplaceAll(line, "\n", "\n"+mark) + "\n")
	}
}

// unmatched returns the multiset difference of items and others.
func unmatched[T any](items, others []T, key func(T) string) (rest []T) {
	counts := map[string]int{}
	for _, other := range others {
		counts[key(other)]++
	}
	for _, item := range items {
		k := key(item)
		counts[k]--
		if counts[k] < 0 {
			rest = append(rest, item)
		}
	}
	return rest
}
