package message

import (
	"fmt"
	"slices"
	"strings"
)

// Diff returns how got differs from want, or "" if they mean the same. Order
// counts nowhere, and repetition everywhere. A line starts with "-" for what is
// only in want, and with "+" for what is only in got.
//
// MissingAttributeDetails are optional (§5.57), and count only if want has some.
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
		if counts[k]--; counts[k] < 0 {
			rest = append(rest, item)
		}
	}
	return rest
}
