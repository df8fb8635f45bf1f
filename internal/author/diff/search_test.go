package diff

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/xacml"
)

type searchCase struct {
	name, before, after string
	// want is a pattern for all of the summary.
	want string
}

func runSearches(t *testing.T, wrap func(string) string, cases []searchCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			got := summary(mustSearch(t, newDiff(t, wrap(c.before), wrap(c.after), 1)))
			if !regexp.MustCompile("^(?:" + c.want + ")$").MatchString(got) {
				t.Errorf("got\n%s\nwant\n%s", got, c.want)
			}
		})
	}
}

func comparison(dataType, relation, text string) string {
	return apply(dataType+"-"+relation, oneAndOnly(dataType, "a"), literal(dataType, text))
}

func timeInRange(from, to string) string {
	return apply("2.0 time-in-range", oneAndOnly("time", "a"), literal("time", from), literal("time", to))
}

func TestBoundaries(t *testing.T) {
	const huge = "18446744073709551616"
	runSearches(t, permitIf, []searchCase{
		{"integer", comparison("integer", "greater-than", "18"), comparison("integer", "greater-than-or-equal", "18"), "Deny>Permit a=18"},
		{"no integer between", comparison("integer", "greater-than", "17"), comparison("integer", "greater-than-or-equal", "18"), "equivalent"},
		{"one integer between", comparison("integer", "greater-than", "16"), comparison("integer", "greater-than-or-equal", "18"), "Permit>Deny a=17"},
		{"large integer", comparison("integer", "less-than", huge), comparison("integer", "less-than-or-equal", huge), "Deny>Permit a=" + huge},
		{"swapped", comparison("integer", "less-than", "5"), apply("integer-greater-than", num("5"), oneAndOnly("integer", "a")), "equivalent"},
		{"double", comparison("double", "greater-than", "17"), comparison("double", "greater-than-or-equal", "18"), `Permit>Deny a=double\(1\.7\d+E1\)`},
		{"NaN", comparison("double", "less-than", "1"), apply("not", comparison("double", "greater-than-or-equal", "1")), `Deny>Permit a=double\(NaN\)`},
		{"time", comparison("time", "less-than", "17:00:00Z"), comparison("time", "less-than-or-equal", "16:59:59Z"), `Permit>Deny a=time\(16:59:59.5Z\)`},
		{"time zone", comparison("time", "less-than", "17:00:00Z"), comparison("time", "less-than", "18:00:00+01:00"), "equivalent"},
		{"date", comparison("date", "less-than", "2030-01-02"), comparison("date", "less-than-or-equal", "2030-01-01"), `Permit>Deny a=date\(2030-01-0.[-+]01:00\)`},
		{"dateTime", comparison("dateTime", "less-than", "2030-01-01T00:00:00Z"), comparison("dateTime", "less-than-or-equal", "2030-01-01T00:00:00Z"),
			`Deny>Permit a=dateTime\(2030-01-01T00:00:00Z\)`},
		{"longer hours", timeInRange("09:00:00Z", "17:00:00Z"), timeInRange("09:00:00Z", "17:00:01Z"), `Deny>Permit a=time\(17:00:0.*`},
		{"split night", timeInRange("22:00:00", "06:00:00"), apply("or", timeInRange("22:00:00", "01:00:00"), timeInRange("01:00:00", "06:00:00")), "equivalent"},
		{"local hours", timeInRange("09:00:00Z", "17:00:00Z"), timeInRange("09:00:00", "17:00:00"), `Deny>Permit a=time.*\nPermit>Deny a=time.*`},
		{"prefix", apply("3.0 string-starts-with", str("/a/"), oneAndOnly("string", "a")), apply("3.0 string-starts-with", str("/a"), oneAndOnly("string", "a")), `Deny>Permit a="/a"`},
		{"prefix of a URI", apply("3.0 anyURI-starts-with", str("urn:a"), oneAndOnly("anyURI", "a")), comparison("anyURI", "equal", "urn:a"), `Permit>Deny a=anyURI\(urn:a.\)`},
	})
}

func TestBags(t *testing.T) {
	a := attr("string", "a")
	x := apply("string-bag", str("x"))
	xy := apply("string-bag", str("x"), str("y"))
	size := apply("string-bag-size", a)
	runSearches(t, permitIf, []searchCase{
		{"several values", comparison("string", "equal", "x"), contains("a", "x"), `Deny>Permit a=("x","\w+"|"other","x")`},
		{"no value", apply("string-subset", a, x), apply("string-set-equals", a, x), "Permit>Deny a request without attributes"},
		{"one of two", apply("or", contains("a", "y"), contains("a", "x")), apply("string-at-least-one-member-of", a, xy), "equivalent"},
		{"both", apply("and", contains("a", "y"), contains("a", "x")), apply("any-of-all", fn("string-equal"), a, xy), "equivalent"},
		{"subset", apply("string-subset", a, xy), apply("all-of-any", fn("string-equal"), a, xy), "equivalent"},
		{"n-of", apply("n-of", num("2"), contains("a", "x"), contains("b", "x")), apply("and", contains("b", "x"), contains("a", "x")), "equivalent"},
		{"issuer", apply("string-is-in", str("x"), issued(a, "hr")), contains("a", "x"), `Deny>Permit a="x"`},
		{"other issuer", apply("string-is-in", str("x"), issued(a, "hr")), apply("string-is-in", str("x"), issued(a, "it")),
			`Deny>Permit a\[issuer it\]="x"\nPermit>Deny a\[issuer hr\]="x"`},
		{"size", apply("and", apply("integer-equal", size, num("1")), contains("a", "x")), comparison("string", "equal", "x"), "equivalent"},
		{"larger size", apply("integer-greater-than", size, num("3")), apply("integer-greater-than", size, num("2")), `(?s)Deny>Permit a="\w*","\w*","\w*"\n.*`},
	})
}

func TestOpaqueExpressions(t *testing.T) {
	matches := func(pattern string) string {
		return apply("string-regexp-match", str(pattern), oneAndOnly("string", "a"))
	}
	over := func(n string) string {
		return apply("integer-greater-than", apply("integer-add", oneAndOnly("integer", "a"), num("1000")), num(n))
	}
	owns := apply("string-equal", oneAndOnly("string", "a"), oneAndOnly("string", "b"))
	selected := func(text string) string {
		return apply("string-is-in", str(text),
			`<AttributeSelector Category="c" Path="/a" DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>`)
	}
	reentry := apply("3.0 access-permitted", literal("anyURI", "c"), str(""))
	runSearches(t, permitIf, []searchCase{
		{"shared", apply("and", matches("^x"), owns, selected("x")), apply("and", selected("x"), owns, matches("^x")), "equivalent"},
		{"guarded by a pattern", apply("and", matches(`^id-\d{3}$`), contains("c", "x")), matches(`^id-\d{3}$`), `Deny>Permit a="id-\d\d\d"`},
		{"pattern", matches("^a[0-8]$"), matches("^a[0-9]$"), `Deny>Permit a="a9"\nPermit>Deny\? ....xml:2 it hangs on this string-regexp-match.*(\n.*\?.*)?`},
		{"arithmetic", over("5001"), over("5000"), `(?s)Deny>Permit a=4001\nPermit>Deny\? .*`},
		{"unequal attributes", owns, apply("or", owns, comparison("string", "equal", "root")), `Deny>Permit a="root"`},
		{"equal attributes", apply("and", owns, comparison("string", "equal", "root")), literal("boolean", "false"), `Permit>Deny a="root"  b="root"`},
		{"selector", selected("x"), selected("y"), `(\w+>\w+\? new.xml:2 it hangs on the AttributeSelector "/a", and no example was found\n?){2}`},
		{"access-permitted", reentry, reentry, `(.*\? .* this access-permitted.*\n?)+`},
	})
}

func TestRulesAndObligations(t *testing.T) {
	log := func(assigned string) string { return rule("Permit", obligation("log", assigned)) }
	a := attr("string", "a")
	anyDeny := rule("Deny", target("a", "x"))
	runSearches(t, func(p string) string { return p }, []searchCase{
		{"MustBePresent", policy("deny-overrides", anyDeny), policy("deny-overrides", mustBePresent(anyDeny)), "NotApplicable>Indeterminate a request without attributes"},
		{"algorithm", policy("deny-overrides", anyDeny, rule("Permit")), policy("permit-overrides", anyDeny, rule("Permit")), `Deny>Permit a="x"`},
		{"shadowed rule", policy("permit-overrides", anyDeny, rule("Permit")), policy("permit-unless-deny"), "equivalent"},
		{"value", policy("deny-overrides", log(num("1"))), policy("deny-overrides", log(num("2"))), "Permit>Permit a request without attributes"},
		{"type", policy("deny-overrides", log(num("1"))), policy("deny-overrides", log(str("1"))), "Permit>Permit a request without attributes"},
		{"folded", policy("deny-overrides", log(num("2"))), policy("deny-overrides", log(apply("integer-add", num("1"), num("1")))), "equivalent"},
		{"attribute", policy("deny-overrides", log(a)), policy("deny-overrides", log(attr("string", "b"))), `Permit>Permit [ab]="\w*"`},
		{"order", policy("deny-overrides", log(a), log(num("1"))), policy("deny-overrides", log(num("1")), log(a)), "equivalent"},
		{"three times", policy("deny-overrides", log(a), log(a)), policy("deny-overrides", log(a), log(a), rule("Permit", target("b", "x"), obligation("log", a))),
			`Permit>Permit b="x"`},
		{"never reached", policy("permit-overrides", log(a), log(num("1"))), policy("permit-overrides", log(a), log(num("2"))), "equivalent"},
		{"failing", policy("deny-overrides", log(a)), policy("deny-overrides", log(mustBePresent(a))), "Permit>Indeterminate a request without attributes"},
	})
}

func TestEachEditGetsAnExample(t *testing.T) {
	roles := make([]string, 20)
	for i := range roles {
		roles[i] = contains("role", fmt.Sprint(i))
	}
	store := func(effect string) []string {
		return []string{
			namedPolicy("many", "deny-overrides", "<Target/>", rule(effect, conditionOf(apply("or", roles...)))),
			namedPolicy("one", "deny-overrides", target("a", "x"), rule(effect)),
		}
	}
	d, err := New(documents("old", store("Deny")...), documents("new", store("Permit")...), Options{Limit: 3})
	if err != nil {
		t.Fatal(err)
	}
	if got := summary(mustSearch(t, d)); strings.Count(got, "role=") != 2 || strings.Count(got, `a="x"`) != 1 {
		t.Errorf("got\n%s", got)
	}
}

func TestOneOfTenThousandPolicies(t *testing.T) {
	member := func(i int, age string) string {
		return namedPolicy(fmt.Sprint("p", i), "deny-overrides", target("doc", fmt.Sprint(i)),
			rule("Permit", target("role", fmt.Sprint(i%100)), conditionOf(age), obligation("log", num(fmt.Sprint(i%1000)))), rule("Deny", target("action", "delete")))
	}
	store := func(edited string) (policies []string) {
		for i := range 10_000 {
			policies = append(policies, member(i, comparison("integer", "greater-than", "17")))
		}
		policies[4321] = member(4321, edited)
		return policies
	}
	before := store(comparison("integer", "greater-than", "17"))
	after := store(comparison("integer", "greater-than", "16"))
	d, err := New(documents("old", before...), documents("new", after...), Options{Limit: 1})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := summary(mustSearch(t, d)), `NotApplicable>Permit a=17  doc="4321"  role="21"`; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestCancelledSearch(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := newDiff(t, permitIf(contains("a", "x")), permitIf(contains("a", "y")), 1).Search(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLinkedSaysThatTimeRanOut(t *testing.T) {
	version := func(role string) []xacml.Document {
		return []xacml.Document{{Name: "p.xml", Data: []byte(policy("deny-overrides", rule("Permit", target("role", role))))}}
	}
	d, err := New(version("a"), version("b"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	report, err := Linked(t.Context(), d.engine, d.before, d.after, 1, 0)
	if err != nil || report.Equivalent || len(report.Gaps) != 1 || report.Gaps[0].Reason != errOutOfTime.Error() {
		t.Errorf("got %+v, %v", report, err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Linked(cancelled, d.engine, d.before, d.after, 1, time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v for a cancelled context", err)
	}
}
