package xacml_test

import (
	"slices"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func TestStringsComparedWith(t *testing.T) {
	name, other := subject("name", "string"), subject("other", "string")
	only := apply(v1+"string-one-and-only", name)
	p := load(t, policy(
		define("v", apply(v1+"string-normalize-to-lower-case", only)),
		rule("Permit", target(v1+"string-equal", str("match"), name)),
		rule("Deny", condition(apply(v1+"or",
			apply(v1+"string-is-in", only, apply(v1+"string-bag", str("bag1"), str("bag2"))),
			apply(v3+"any-of", functionArg(v1+"string-equal"), str("any-of"), name),
			apply(v1+"string-equal", variable("v"), str("variable")),
			apply(v1+"string-is-in", str("match"), name),
			apply(v1+"string-is-in", str("of another attribute"), other),
			apply(v1+"string-regexp-match", str("^pattern"), only),
			apply(v3+"string-starts-with", str("prefix"), only),
		))),
	))
	want := []string{"any-of", "bag1", "bag2", "match", "variable"}
	if got := p.StringsComparedWith(xacml.AccessSubject, "name"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
