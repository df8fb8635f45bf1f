package finder

import (
	"cmp"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// A version is the numbers of a version (§5.12) or pattern (§5.13). They stay
// text, without leading zeros, so that they can be of any size.
type version []string

func parseVersion(s string) version {
	v := strings.Split(s, ".")
	for i := range v {
		v[i] = strings.TrimLeft(v[i], "0")
	}
	return v
}

func compareNumbers(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }

func isWildcard(number string) bool { return number == "*" || number == "+" }

// compare orders versions number by number: 1.10 is after 1.9, and 1.0 after 1.
func (v version) compare(w version) int { return slices.CompareFunc(v, w, compareNumbers) }

func (v version) satisfies(r xacml.Reference) bool {
	return (r.Version == "" || v.matches(parseVersion(r.Version))) &&
		(r.EarliestVersion == "" || v.isAtLeast(parseVersion(r.EarliestVersion))) &&
		(r.LatestVersion == "" || v.isAtMost(parseVersion(r.LatestVersion)))
}

func (v version) matches(pattern version) bool {
	if pattern[len(pattern)-1] == "+" && len(v) > len(pattern) {
		v = v[:len(pattern)]
	}
	return slices.EqualFunc(v, pattern, func(number, wanted string) bool { return number == wanted || isWildcard(wanted) })
}

// isAtLeast reports whether some version that matches the pattern is not after v.
func (v version) isAtLeast(pattern version) bool {
	return slices.CompareFunc(v, pattern, func(number, bound string) int {
		if isWildcard(bound) {
			bound = ""
		}
		return compareNumbers(number, bound)
	}) >= 0
}

// isAtMost reports whether some version that matches the pattern is not before v.
func (v version) isAtMost(pattern version) bool {
	return slices.CompareFunc(v, pattern, func(number, bound string) int {
		if isWildcard(bound) {
			return -1
		}
		return compareNumbers(number, bound)
	}) <= 0
}
