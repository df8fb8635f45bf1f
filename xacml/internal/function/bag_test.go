package function

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/trucon/trucon/xacml/internal/value"
)

// In these cases $a and $b differ, and $A is another literal for $a.
const (
	bagCases = `$t-bag $a $b $a => [$a $b $a]
$t-bag-size [$a $A $b] => 3
$t-one-and-only [$b] => $b`

	setCases = `$t-equal $a $A => true
$t-equal $a $b => false
$t-is-in $a [$b $A] => true
$t-is-in $a [$b] => false
$t-at-least-one-member-of [$b $a] [$A] => true
$t-at-least-one-member-of [$a $A] [$b] => false
$t-subset [$a $a] [$b $A] => true
$t-subset [$a $b] [$A] => false
$t-set-equals [$a $b $b] [$b $A] => true
$t-set-equals [$a] [$A $b] => false
$t-intersection [$a $b $A] [$A $A] => [$a]
$t-union [$a $A] [$b $A] => [$a $b]`
)

// familyCases returns cases for the functions that each data type has.
func familyCases() (lines []string) {
	for _, c := range [][4]string{
		{"string", "é", `"e\u0301"`, "e"},
		{"boolean", "true", "1", "false"},
		{"integer", "7", "+07", "18446744073709551623"},
		{"double", "1.5E0", "1.50", "-1.5E0"},
		{"time", "12:00:00Z", "13:00:00+01:00", "12:00:00.5Z"},
		{"date", "2024-05-06", "2024-05-06Z", "2024-05-06+01:00"},
		{"dateTime", "2024-05-06T00:00:00", "2024-05-05T24:00:00Z", "2024-05-06T00:00:00.5"},
		{"dayTimeDuration", "P1D", "PT24H", "-P1D"},
		{"yearMonthDuration", "P1Y", "P12M", "P1M"},
		{"anyURI", "urn:a", `" urn:a"`, "urn:A"},
		{"hexBinary", "0A", "0a", "0A00"},
		{"base64Binary", "YQ==", `"YQ =="`, "Yg=="},
		{"x500Name", "CN=a+O=b", "o=B+cn=A", "CN=a,O=b"},
		{"rfc822Name", "a@b.c", "a@B.C", "A@b.c"},
		{"ipAddress", "10.0.0.1", "10.0.0.1", "10.0.0.2"},
		{"dnsName", "a.b", "a.b", "a.c"},
	} {
		cases := bagCases
		if c[0] != "ipAddress" && c[0] != "dnsName" {
			cases += "\n" + setCases
		}
		cases = strings.NewReplacer("$t", c[0], "$a", c[1], "$A", c[2], "$b", c[3]).Replace(cases)
		lines = append(lines, strings.Split(cases, "\n")...)
	}
	return lines
}

// bruteForceCases works out the set functions by scanning, on literals that are
// equal only if they are the same.
func bruteForceCases(name string, a, b []string) []string {
	distinct := func(list []string, keep func(string) bool) (kept []string) {
		for _, s := range list {
			if keep(s) && !slices.Contains(kept, s) {
				kept = append(kept, s)
			}
		}
		return kept
	}
	always := func(string) bool { return true }
	common := distinct(a, func(s string) bool { return slices.Contains(b, s) })
	aInB, bInA := len(common) == len(distinct(a, always)), len(common) == len(distinct(b, always))
	var lines []string
	for function, want := range map[string]any{
		"$t-intersection":           common,
		"$t-union":                  distinct(slices.Concat(a, b), always),
		"$t-at-least-one-member-of": len(common) > 0,
		"$t-subset":                 aInB,
		"$t-set-equals":             aInB && bInA,
		"any-of-any $t-equal":       len(common) > 0,
		"all-of-any $t-equal":       aInB,
		"any-of-all $t-equal":       bInA,
	} {
		lines = append(lines, fmt.Sprintf("%s %v %v => %v", strings.ReplaceAll(function, "$t", name), a, b, want))
	}
	return lines
}

func TestHashingAgreesWithScanning(t *testing.T) {
	formats := map[value.Kind]string{value.String: "s%d", value.Integer: "%d", value.Time: "12:00:00.%d1"}
	rapid.Check(t, func(rt *rapid.T) {
		kind := rapid.SampledFrom([]value.Kind{value.String, value.Integer, value.Time}).Draw(rt, "kind")
		draw := func() (literals []string) {
			size, low := rapid.SampledFrom([]int{0, 1, scanLimit, scanLimit + 1, 64, 100}).Draw(rt, "size"), rapid.IntRange(0, 8).Draw(rt, "low")
			numbers := rapid.IntRange(low, low+rapid.SampledFrom([]int{0, 4, 200}).Draw(rt, "span"))
			for _, n := range rapid.SliceOfN(numbers, size, size).Draw(rt, "bag") {
				literals = append(literals, fmt.Sprintf(formats[kind], n))
			}
			return literals
		}
		for _, line := range bruteForceCases(kind.Type().Name(), draw(), draw()) {
			checkCase(t, line)
		}
	})
}
