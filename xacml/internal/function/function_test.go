package function

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml/internal/value"
)

// specifiedIDs returns the identifiers in the tables of §10.2.
func specifiedIDs(t *testing.T) (ids []string) {
	pdf := testenv.Shared(t, "spec/xacml-3.0-core-spec-os-en.pdf")
	text, err := exec.CommandContext(t.Context(), testenv.Tool(t, "pdftotext"), "-layout", "-f", "95", "-l", "104", pdf, "-").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		// A row wraps after a hyphen, perhaps to the next page, and its rest is
		// the next word that is alone on its line.
		switch words := strings.Fields(line); {
		case len(words) == 2 && (words[1] == "M" || words[1] == "O"):
			ids = append(ids, words[0])
		case len(words) == 1 && len(ids) > 0 && strings.HasSuffix(ids[len(ids)-1], "-"):
			ids[len(ids)-1] += words[0]
		}
	}
	return ids
}

func TestRegistriesMatchTheSpecification(t *testing.T) {
	var algorithms []string
	for _, a := range append(combining.RuleAlgorithms(), combining.PolicyAlgorithms()...) {
		algorithms = append(algorithms, a.ID)
	}
	all := specifiedIDs(t)
	for _, c := range []struct {
		pattern    string
		count      int
		registered []string
		others     []string
	}{
		{":function:", 253 + 34, standard.IDs(), nil},
		{"^http://|:data-type:", 17 + 2, value.NewRegistry().IDs(), nil},
		{"-combining-algorithm:", 15 + 8, algorithms, []string{
			// From the Additional Combining Algorithms Profile.
			"urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:on-permit-apply-second",
		}},
	} {
		pattern := regexp.MustCompile(c.pattern)
		specified := slices.DeleteFunc(slices.Clone(all), func(id string) bool { return !pattern.MatchString(id) })
		if len(specified) != c.count {
			t.Errorf("the specification has %d identifiers like %q, want %d", len(specified), c.pattern, c.count)
		}
		if missing := without(specified, c.registered); len(missing) > 0 {
			t.Errorf("not registered: %q", missing)
		}
		if others := without(c.registered, specified); !slices.Equal(others, c.others) {
			t.Errorf("not in the specification: got %q, want %q", others, c.others)
		}
	}
}

func without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(id string) bool { return slices.Contains(b, id) })
}

func TestAdd(t *testing.T) {
	r, f := NewRegistry(), &Function{ID: "urn:example:f"}
	if err := r.Add(f); err != nil || r.Lookup(f.ID) != f || NewRegistry().Lookup(f.ID) != nil {
		t.Errorf("the function is not in its registry alone; error %v", err)
	}
	if err := r.Add(&Function{ID: v1 + "not"}); err == nil || !strings.HasSuffix(err.Error(), `:not" is already registered`) {
		t.Errorf("replacing a standard function gave %v", err)
	}
}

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
