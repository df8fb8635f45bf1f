package policytest

import (
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// pairOff reports whether each of want can be given one of got that fits it, with
// none left over. Those of want that ask for more must come first.
func pairOff[W, G any](want []W, got []G, fits func(W, G) bool) bool {
	if len(want) != len(got) {
		return false
	}
	left := slices.Clone(got)
	for _, w := range want {
		i := slices.IndexFunc(left, func(g G) bool { return fits(w, g) })
		if i < 0 {
			return false
		}
		// Lists that are in the same order take linear time.
		left[i] = left[0]
		left = left[1:]
	}
	return true
}

// sameBag reads each literal as the type of the value that it is compared with.
func sameBag(engine *xacml.Engine, want []literal, got []xacml.Value) bool {
	// Most are written as they come, and need no search.
	surplus := map[string]int{}
	for _, l := range want {
		surplus[l.text]++
	}
	got = slices.DeleteFunc(slices.Clone(got), func(v xacml.Value) bool { surplus[v.String()]--; return surplus[v.String()] >= 0 })
	want = slices.DeleteFunc(slices.Clone(want), func(l literal) bool { surplus[l.text]--; return surplus[l.text] < 0 })
	return pairOff(want, got, func(l literal, v xacml.Value) bool {
		parsed, err := engine.ParseValue(v.DataType(), l.text)
		return err == nil && parsed.Equal(v)
	})
}

func (l literal) String() string { return l.text }

// formatBag writes values as a test file would have them.
func formatBag[V interface{ String() string }](values []V) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = v.String()
		if quoted := strconv.Quote(texts[i]); len(quoted) != len(texts[i])+2 || texts[i] == "" || texts[i] == "null" || strings.ContainsAny(quoted, " ,[]{}") {
			texts[i] = quoted
		}
	}
	switch len(texts) {
	case 0:
		return "null"
	case 1:
		return texts[0]
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
