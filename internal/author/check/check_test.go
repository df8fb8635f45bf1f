package check

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestTheExamplesAreClean(t *testing.T) {
	files, _, err := finder.Files("../../../policies")
	var documents []xacml.Document
	for _, file := range must(files, err) {
		documents = append(documents, xacml.Document{Name: file, Data: must(os.ReadFile(file)), MayBeMessage: true})
	}
	for _, f := range must(Documents(documents...)) {
		t.Error(f)
	}
}

const policyStart = `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="p" Version="1"
 RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>`

func TestCaretIsUnderTheColumn(t *testing.T) {
	rule := func(id string) string { return `<Rule RuleId="` + id + `" Effect="No"/>` }
	long := strings.Repeat("x", 1<<20)
	for name, c := range map[string]struct{ data, before, after string }{
		"tabs":     {policyStart + "\r\n\t\t<Rule\tRuleId='a'\tEffect='No'/>\r\n</Policy>", "<Rule RuleId='a' ", "Effect='No'/>"},
		"wide":     {policyStart + "\r" + rule("读e\u0301") + "\r</Policy>", `<Rule RuleId="读e` + "\u0301\" ", `Effect="No"/>`},
		"latin-1":  {`<?xml version="1.0" encoding="ISO-8859-1"?>` + policyStart + "\n" + rule("\xe9") + "\n</Policy>", `<Rule RuleId="é" `, `Effect="No"/>`},
		"controls": {policyStart + "\n" + rule("\u009b\u202e") + "\n</Policy>", "<Rule RuleId=\"\ufffd\ufffd\" ", `Effect="No"/>`},
		"escape":   {policyStart + "\nab\x1b[2J", "ab", "␛[2J"},
		"invalid":  {"\ufeff<a é\xff>", "<a é", "\ufffd>"},
		"huge":     {policyStart + rule(long) + "<!--" + long + "--></Policy>", "…" + long[:58] + `" `, `Effect="No"/><!--` + long[:83] + "…"},
	} {
		var text strings.Builder
		if err := WriteText(&text, must(Documents(xacml.Document{Name: "a\n.xml", Data: []byte(c.data)}))); err != nil {
			t.Fatal(err)
		}
		width := len([]rune(c.before)) // "wide" has one character of two columns and one of none
		first, rest, _ := strings.Cut(text.String(), "\n")
		if want := "    " + c.before + c.after + "\n    " + strings.Repeat(" ", width) + "^\n"; rest != want || !strings.HasPrefix(first, `a\n.xml:`) {
			t.Errorf("%s: got\n%s\nwant\n%s", name, &text, want)
		}
	}
	if got := terminalWidth("读读e\u0301"); got != 5 {
		t.Errorf("got %d columns, want 5", got)
	}
}

func TestSARIF(t *testing.T) {
	finding := func(name, file string, warning bool) xacml.Finding {
		return xacml.Finding{
			Diagnostic: xacml.Diagnostic{Position: xacml.Position{File: file, Line: 2, Column: 3}, Warning: warning, Message: "a {0}"},
			Name:       name, Summary: "About " + name,
		}
	}
	var text strings.Builder
	if err := WriteSARIF(&text, []xacml.Finding{finding("x", "./a b/é#.xml", true), finding("y", "a:b.xml", false), finding("x", "c.xml", true)}); err != nil {
		t.Fatal(err)
	}
	got := string(must(json.Marshal(json.RawMessage(text.String()))))
	for _, want := range []string{
		`{"level":"warning","locations":[{"physicalLocation":{"artifactLocation":{"uri":"a%20b/%C3%A9%23.xml"},"region":{"startColumn":3,"startLine":2}}}],"message":{"text":"a {{0}}"},"ruleId":"x","ruleIndex":0}`,
		`"level":"error"`, `"uri":"./a:b.xml"`, `"ruleId":"y","ruleIndex":1`,
		`"rules":[{"id":"x","shortDescription":{"text":"About x"}},{"id":"y","shortDescription":{"text":"About y"}}]`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %s\nwant in it: %s", got, want)
		}
	}
}
