package function

import (
	"strings"
	"testing"
)

func TestTypeErrors(t *testing.T) {
	strs := str.bag()
	for _, c := range []struct {
		function, inner string
		args            []Type
		want            string
	}{
		{"not", "", nil, "not takes 1 argument, not 0"},
		{"integer-subtract", "", []Type{integer, integer, integer}, "integer-subtract takes 2 arguments, not 3"},
		{"integer-add", "", []Type{integer}, "integer-add takes at least 2 arguments, not 1"},
		{"string-concatenate", "", []Type{str}, "takes at least 2 arguments, not 1"},
		{"string-union", "", []Type{strs}, "takes at least 2 arguments, not 1"},
		{"n-of", "", nil, "n-of takes at least 1 argument, not 0"},
		{"integer-add", "", []Type{integer, integer, double}, "argument 3 of integer-add must be integer, not double"},
		{"string-equal", "", []Type{str, strs}, "not bag of string; take its only value with string-one-and-only, or test each with any-of"},
		{"string-is-in", "", []Type{str, str}, "must be bag of string, not string; make it a bag with string-bag"},
		{"any-of", "", []Type{str, strs}, "the first argument of any-of must be a Function element"},
		{"any-of", "string-equal", []Type{strs, strs}, "any-of takes exactly one bag and any single values"},
		{"all-of", "string-equal", []Type{str, str}, "all-of takes exactly one bag and any single values"},
		{"all-of-any", "string-equal", []Type{str, strs}, "all-of-any takes two bags"},
		{"any-of-any", "and", nil, "any-of-any takes at least one argument"},
		{"any-of", "integer-equal", []Type{integer, strs}, "argument 2 of integer-equal must be integer, not string, as any-of applies it"},
		{"any-of", "any-of", []Type{strs}, "must be a Function element, as any-of applies it"},
		{"any-of", "integer-abs", []Type{integer.bag()}, "needs a Function that gives a boolean, but integer-abs gives integer"},
		{"map", "string-bag", []Type{strs}, "needs a Function that gives a single value, but string-bag gives bag of string"},
	} {
		f := named(t, c.function)[0]
		err := f.Check(c.args)
		if c.inner != "" {
			_, err = f.Over(named(t, c.inner)[0], c.args)
		}
		if err == nil || !strings.HasPrefix(err.Error(), "type error: ") || !strings.HasSuffix(err.Error(), c.want) {
			t.Errorf("%s %s %v: got %v, want %q", c.function, c.inner, c.args, err, c.want)
		}
	}
}

func TestBadConstantPatternIsRefused(t *testing.T) {
	for _, call := range []string{`string-regexp-match (a)\1 a`, "any-of-any dnsName-regexp-match [a (] a"} {
		if _, ok := prepared(bindText(t, call)); ok {
			t.Errorf("%s is not refused", call)
		}
	}
}
