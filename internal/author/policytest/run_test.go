package policytest

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

// runText runs a file beside the policy in testdata, and returns the report or the error.
func runText(t *testing.T, text string, options Options) (string, error) {
	t.Helper()
	dir := t.TempDir()
	policy, err := os.ReadFile("testdata/policy.xml")
	err = errors.Join(err,
		os.WriteFile(filepath.Join(dir, "policy.xml"), policy, 0o600),
		os.WriteFile(filepath.Join(dir, "a_test.yaml"), []byte(text), 0o600))
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	report, err := Run(t.Context(), []string{dir}, options)
	if err != nil {
		out.WriteString(err.Error())
	} else {
		err = report.WriteText(&out, false)
	}
	return strings.ReplaceAll(out.String(), dir+string(filepath.Separator), ""), err
}

func passing(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile("testdata/passing_test.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func TestPassingInEveryEncoding(t *testing.T) {
	texts := map[string]string{"UTF-8": passing(t), "BOM and CRLF": "\ufeff" + strings.ReplaceAll(passing(t), "\n", "\r\n")}
	for name, order := range map[string]unicode.Endianness{"UTF-16LE": unicode.LittleEndian, "UTF-16BE": unicode.BigEndian} {
		texts[name], _ = unicode.UTF16(order, unicode.IgnoreBOM).NewEncoder().String(passing(t))
		texts[name+" with BOM"], _ = unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(passing(t))
	}
	for name, text := range texts {
		if got, _ := runText(t, text, Options{}); got != "29 passed, 0 failed\n" {
			t.Errorf("%s: got\n%s", name, got)
		}
	}
}

func TestCoverage(t *testing.T) {
	undecided := regexp.MustCompile(`policy\.xml:\d+: the rule "(.*)" never decided`)
	for filter, want := range map[string]string{
		".":               "",
		"^no is text$":    "logged second-hour first-hour only-to-start new-year otherwise",
		"quiet ticks":     "values logged only-to-start new-year otherwise",
		"as it starts":    "values logged second-hour first-hour new-year",
		"yaml: roles are": "logged second-hour first-hour only-to-start new-year",
	} {
		text, err := runText(t, passing(t), Options{Coverage: true, Filter: regexp.MustCompile(filter)})
		var got []string
		for _, match := range undecided.FindAllStringSubmatch(text, -1) {
			got = append(got, match[1])
		}
		if err != nil || strings.Join(got, " ") != want || !strings.HasSuffix(text, " 0 failed\n") {
			t.Errorf("%s: want %q undecided, got\n%s", filter, want, text)
		}
	}
}

func oneCase(members string) string { return "cases:\n- {name: a, " + members + "}" }

func oneScenario(steps ...string) string {
	return "scenarios:\n- name: a\n  subjects: {ann: {age: 10}, bob: }\n  objects: [file]\n  steps:\n  - " + strings.Join(steps, "\n  - ")
}

func TestFailures(t *testing.T) {
	const printing = "action: print, expect: Permit, "
	for _, c := range []struct{ text, want string }{
		{oneCase("subject: {age: 8}, expect: Permit"), `yaml:2: a expected Permit got Deny .*otherwise`},
		{"defaults: {subject: {age: 10}}\n" + oneCase("subject: {age: null}, expect: Permit"), `expected Permit got Deny`},
		{"defaults: {subject: {age: 10}}\n" + oneCase("subject: {code: 1}, expect: Deny"), `expected Deny got Permit`},
		{oneCase(printing + "obligations: []"), `expected obligations \[\] got obligations \[urn:example:log: {urn:example:level: 1.0, tag: \[a, b\]}, urn:example:log\]`},
		{oneCase(printing + "obligations: log"), `expected obligations \[log\] got`},
		{oneCase(printing + "obligations: [og, og]"), `expected obligations \[og, og\] got`},
		{oneCase(printing + "obligations: [log, log: {level: 1}]"), `expected obligations \[log: {level: 1}, log\] got`},
		{oneCase(printing + "obligations: [log, log: {level: 1, tag: [a, a]}]"), `expected obligations`},
		{oneCase(printing + "advice: log"), `expected advice \[log\] got advice \[\]`},
		{oneCase(printing + "content: <a>"), `expected Permit got Indeterminate \(.+\)`},
		{oneScenario("start: bob"), `yaml:6: a expected a session got a refusal: denied.* The decision at 2030-01-07T12:00:00Z: .*otherwise`},
		{oneScenario("{start: ann, refused: denied}"), `expected a refusal: denied got a session .*values`},
		{oneScenario("{start: bob, action: peek}"), `expected bob: accessing got bob: denied since`},
		{oneScenario("{start: ann, advice: x}"), `expected advice \[x\] got advice \[\]`},
		{oneScenario("{start: bob, action: watch}", "advance: 2h", "expect: {bob: ended}"), `yaml:8: .* got bob: accessing .*The decision at 2030-01-07T14:00:00Z: .*7200`},
		{
			oneScenario("start: ann", "set: {ann: {age: 4711}}", "advance: 1m", "set: {ann: {age: 10}}", "expect: {ann: accessing}"),
			`got ann: denied since 2030-01-07T12:00:00Z.* at 2030-01-07T12:01:00Z The decision at 2030-01-07T12:00:00Z: `,
		},
		{oneScenario("start: ann", "end: ann", "expect: {ann: denied}"), `expected ann: denied got ann: ended since`},
		{oneScenario("has: {ann: {age: 8}}"), `expected ann: {age: 8} got ann: {age: 10}`},
		{oneScenario("has: {ann: {age: null}}"), `expected ann: {age: null} got ann: {age: 10}`},
		{oneScenario("has: {bob: {age: 10}}"), `got bob: {age: null}`},
		{oneScenario("start: ann", "withdraw: {ann: raeder}"), `expected ann to have been given the role raeder`},
		{oneScenario("start: ann", "set: {ann: {id: bob}}"), `yaml:7: a expected the step to be carried out got .*subject-id`},
	} {
		text, err := runText(t, c.text, Options{})
		if err != nil || !regexp.MustCompile(c.want+".* 0 passed, 1 failed$").MatchString(strings.Join(strings.Fields(text), " ")) {
			t.Errorf("%s\nwant %s, got\n%s", c.text, c.want, text)
		}
	}
}

func TestShortNamesAreThoseOfEval(t *testing.T) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		t.Fatal(err)
	}
	tests, err := readTestFiles(engine, []string{"testdata"})
	if err != nil {
		t.Fatal(err)
	}
	set := tests[0].policies
	for _, name := range []string{"id", "subject-id", "role", "tenant", "unit", "urn:a:team", "country"} {
		id, _, err := set.attribute(xacml.AccessSubject, name, "")
		b := shorthand.NewBuilder(engine, set.pdp)
		err = errors.Join(err, b.Add(xacml.AccessSubject, name+"=x"))
		if err != nil || len(b.Request().Values(xacml.AccessSubject, id)) != 1 {
			t.Errorf("%s is %q here, and not in eval (%v)", name, id, err)
		}
	}
}
