package xpath

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

var refusals = []struct{ expr, want string }{
	{"", "at character 1: expected an expression, but the expression ends"},
	{"a/", "at character 3: expected a name or a node type, but the expression ends"},
	{"//", "at character 3: expected a name or a node type, but the expression ends"},
	{"a[1", `at character 4: expected "]", but the expression ends`},
	{"a[?]", `at character 3: expected an expression, found "?"`},
	{"汉字 junk", `at character 4: expected an operator or the end, found "junk"`},
	{"a]", `at character 2: expected an operator or the end, found "]"`},
	{"a : b", `at character 3: expected an operator or the end, found ":"`},
	{"a 'or' b", `at character 3: expected an operator or the end, found "'or'"`},
	{"a['x]", "at character 3: the string has no closing quote"},
	{"a/b\xff", `at character 3: "b\xff" is not valid UTF-8`},
	{"a/x:b", `at character 3: the namespace prefix "x" is not declared`},
	{"a[$v]", "at character 3: XACML binds no XPath variables"},
	{"namespace::*", "at character 1: the namespace axis is not supported"},
	{"sibling::a", `at character 1: unknown axis "sibling"`},
	{"text('a')", `at character 6: expected ")", found "'a'"`},
	{"size(a)", `at character 1: unknown function "size"`},
	{"true(1)", "at character 1: true() takes 0 arguments, not 1"},
	{"not()", "at character 1: not() takes 1 argument, not 0"},
	{"concat('a')", "at character 1: concat() takes at least 2 arguments, not 1"},
	{"substring('a')", "at character 1: substring() takes 2 or 3 arguments, not 1"},
	{"count(1)", "at character 7: count() needs a node-set, not a number"},
	{"a | 'b'", `at character 5: "|" needs a node-set, not a string`},
	{"true()/a", "at character 1: a path needs a node-set, not a boolean"},
	{"'a'[1]", "at character 1: a predicate needs a node-set, not a string"},
	{strings.Repeat("(", 65) + "a" + strings.Repeat(")", 65), "at character 66: the expression is nested more than 64 deep"},
	{strings.Repeat("a", 8193), "the expression is 8193 bytes long, and the limit is 8192"},
}

func TestCompileRefuses(t *testing.T) {
	for _, c := range refusals {
		if _, err := Compile(c.expr, namespaces); err == nil || err.Error() != c.want {
			t.Errorf("%.40q: got %v, want %s", c.expr, err, c.want)
		}
	}
}

func TestCompileAtTheLimits(t *testing.T) {
	doc := mustRead(t, library)
	for _, expr := range []string{
		strings.Repeat("(", 64) + "*" + strings.Repeat(")", 64),
		"*[" + strings.Repeat("-", 8188) + "1]",
		strings.Repeat("*|", 4095) + "*",
	} {
		if got := describe(mustSelect(t, doc, expr)); got != "lib" {
			t.Errorf("%.40s: got %q, want lib", expr, got)
		}
	}
}

func TestCompileRecognisesVersion2(t *testing.T) {
	for _, expr := range []string{
		"a[b eq 1]", "a except b", "for $x in a return $x", "some $x in a satisfies $x", "if (a) then b else c",
		"//*:a", "(a, b)", "()", "a/(b|c)", "a/string()", "/element()", ".[1]", "a (: why :)", "a << b",
		"a[1e3]", "a[. = 'it''s']", "a[ends-with(., 'x')]", "xs:integer(a)", "a[1 to 3]",
	} {
		if _, err := Compile(expr, nil); err == nil || !strings.Contains(err.Error(), "looks like XPath 2.0") {
			t.Errorf("%s: got %v, want a word on XPath 2.0", expr, err)
		}
	}
}

func TestPrefixes(t *testing.T) {
	got := mustCompile(t, "q:a[@xml:lang = 'x:y']/d:*/q:b/child::c").Prefixes()
	if want := []string{"d", "q"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzCompile(f *testing.F) {
	for _, c := range selections {
		f.Add(c.expr)
	}
	for _, c := range refusals {
		f.Add(c.expr[:min(len(c.expr), 200)])
	}
	for g := range generators(50) {
		f.Add(g.nodes(3))
	}
	doc := mustRead(f, library)
	f.Fuzz(func(t *testing.T, expr string) {
		e, err := Compile(expr, namespaces)
		if err != nil {
			return
		}
		nodes, err := e.Select(doc, new(stepBudget(100_000)))
		if err != nil && !errors.Is(err, ErrNotNodes) && !errors.Is(err, ErrBudget) {
			t.Fatal(err)
		}
		for i := 1; i < len(nodes); i++ {
			if nodes[i-1].Order() >= nodes[i].Order() {
				t.Fatalf("out of order, or repeated: %s", describe(nodes))
			}
		}
		// Pinpoint may add a level of nesting, which a short text has room for.
		if last := len(nodes) - 1; last >= 0 && len(expr) < 2*maxNesting {
			if got := mustSelect(t, doc, e.Pinpoint(nodes, last)); !slices.Equal(got, nodes[last:]) {
				t.Fatalf("%s selects %s", e.Pinpoint(nodes, last), describe(got))
			}
		}
	})
}
