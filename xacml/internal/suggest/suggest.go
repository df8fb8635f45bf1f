// Package suggest finds the name that someone probably meant.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

// maxLength bounds the cost of the search. No real name is nearly this long.
const maxLength = 200

// Hint returns `; did you mean "…"?` with the known name nearest to a wrong
// one, or nothing if none is near.
func Hint(wrong string, known []string) string {
	if best := Nearest(wrong, known); best != "" {
		return fmt.Sprintf("; did you mean %q?", best)
	}
	return ""
}

// Nearest returns the known name nearest to a wrong one, or "" if none is near.
// URIs are compared by their last part, and as a whole only to break a tie.
func Nearest(wrong string, known []string) string {
	if wrong == "" || len(wrong) > maxLength || slices.Contains(known, wrong) {
		return ""
	}
	tail := lastPart(wrong)
	best, bestDistance := "", len(tail)/3+1
	for _, name := range known {
		d := distance(tail, lastPart(name))
		if d < bestDistance || d == bestDistance && (best == "" || distance(wrong, name) < distance(wrong, best)) {
			best, bestDistance = name, d
		}
	}
	return best
}

func lastPart(name string) string {
	return strings.ToLower(name[strings.LastIndexAny(name, ":#")+1:])
}

// distance is the Levenshtein distance in bytes.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
