package suggest

import (
	"strconv"
	"strings"
	"testing"
)

func TestHint(t *testing.T) {
	known := []string{
		"Rule", "Target", "urn:x:1.0:string-equal", "urn:x:1.0:string-bag",
		"urn:x:1.0:any-of", "urn:x:3.0:any-of", "http://x/Schema#dateTime", "http://x/Schema#date",
	}
	for wrong, want := range map[string]string{
		"Rlue":                      "Rule",
		"TARGET":                    "Target",
		"Targets":                   "Target",
		"string-equals":             "urn:x:1.0:string-equal",
		"urn:x:3.0:string-equal":    "urn:x:1.0:string-equal",
		"urn:x:3.0:anyof":           "urn:x:3.0:any-of",
		"urn:x:1.0:anyof":           "urn:x:1.0:any-of",
		"https://x/Schema#datetime": "http://x/Schema#dateTime",
		"Condition":                 "",
		"urn:x:1.0:":                "",
		"":                          "",
		"Rule":                      "",

		strings.Repeat("x", maxLength) + ":Rule": "",
	} {
		if want != "" {
			want = "; did you mean " + strconv.Quote(want) + "?"
		}
		if got := Hint(wrong, known); got != want {
			t.Errorf("%q: got %q, want %q", wrong, got, want)
		}
	}
}

func TestDistance(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want int
	}{{"", "", 0}, {"", "abc", 3}, {"rule", "rule", 0}, {"rule", "rlue", 2}, {"kitten", "sitting", 3}, {"abcd", "bcde", 2}} {
		if got, back := distance(c.a, c.b), distance(c.b, c.a); got != c.want || back != c.want {
			t.Errorf("%q and %q: got %d and %d, want %d", c.a, c.b, got, back, c.want)
		}
	}
}
