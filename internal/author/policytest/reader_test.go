package policytest

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestFileErrors(t *testing.T) {
	subject := func(attributes string) string { return oneCase("expect: Deny, subject: {" + attributes + "}") }
	for _, c := range []struct{ text, place, want string }{
		{"", "1:1", "no tests found"},
		{"# to do\n", "1:1", "no tests found"},
		{"cases: []", "1:1", "no tests found"},
		{"- a", "1:1", "expected a mapping"},
		{"case: []", "1:1", `unknown key "case": expected policies, root,`},
		{"cases:\n\t- a", "2:1", "malformed YAML"},
		{"time:\u00a0x\ncases: []", "1:6", `"\u00a0" may be the cause`},
		{"cases: []\n---\ncases: []", "2:1", "a second YAML document"},
		{"cases:\n- name: caf\xe9", "2:12", "save the file as UTF-8"},
		{"policies: nowhere\n" + subject(""), "1:11", "nowhere"},
		{"root: nothing\n" + subject(""), "1:7", "nothing"},
		{"time: 07/01/2030\n" + subject(""), "1:7", "expected a time such as"},
		{"time: 2030-01-07\n" + subject(""), "1:7", "expected a time such as"},
		{"defaults: {action: read}\n" + oneScenario("start: ann"), "1:11", "defaults are for cases"},
		{oneCase("action: read"), "2:3", "this case expects nothing"},
		{oneCase("expect: "), "2:21", "a value is missing"},
		{oneCase("expect: Allow"), "2:21", `unknown decision "Allow": expected Permit, Deny, NotApplicable or Indeterminate`},
		{oneCase("expect: Deny, expect: Permit"), "2:27", `the key "expect" is repeated`},
		{oneCase("expect: Deny, obligation: []"), "2:27", `unknown key "obligation"`},
		{oneCase("expect: Deny, <<: {action: read}"), "2:27", "merge keys are not supported"},
		{"cases: [{expect: Deny}]", "1:9", `needs a "name"`},
		{subject("") + "\n- {name: a, expect: Deny}", "3:10", `already a test named "a"`},
		{subject("staff: no"), "2:44", `"no"`},
		{subject("age: 1.0"), "2:42", `"1.0"`},
		{subject("age: 0x10"), "2:42", `"0x10"`},
		{subject("age: [[1]]"), "2:43", "expected a single value"},
		{subject("country: !!str no"), "2:46", `the tag "!!str"`},
		{subject("contry: no"), "2:37", `no policy reads the subject attribute "contry"`},
		{oneCase("expect: Deny, environment: {faze: pre}"), "2:41", "(they read current-date, phase, seconds)"},
		{subject("either: 7"), "2:37", `read "either" as integer and as string`},
		{subject("team: x"), "2:37", `"team" may be "urn:a:team" or "urn:b:team"`},
		{subject(`unit: x, "urn:a:unit": y`), "2:46", "given twice"},
		{subject("age: {type: integer}"), "2:42", `needs a "value"`},
		{subject("age: {type: int, value: 1}"), "2:61", `"int"`},
		{oneScenario("advance: 1m"), "2:3", "this scenario expects nothing"},
		{oneScenario("start: cat"), "6:12", `"cat" is not among`},
		{oneScenario("start: file"), "6:12", `"file" is not among the scenario's "subjects"`},
		{oneScenario("wait: 1m"), "6:5", `unknown key "wait": expected start, set,`},
		{oneScenario("{start: ann, advance: 1m}"), "6:18", "a step does one thing"},
		{oneScenario("{advance: 1m, refused: denied}"), "6:19", `unknown key "refused": expected advance, expect or has`},
		{oneScenario("{start: ann, refused: denied}", "end: ann"), "7:10", `no session named "ann"`},
		{oneScenario("start: ann", "expect: {ann: revoked}"), "7:19", `unknown state or reason "revoked"`},
		{oneScenario("start: ann", "expect: {}"), "7:13", "must not be empty"},
		{oneScenario("start: ann", "bytes: {ann: 1k}"), "7:18", "a whole number of bytes"},
		{oneScenario("advance: 61"), "6:14", "expected a duration"},
		{oneScenario("advance: -1m"), "6:14", "expected a duration"},
		{oneScenario("advance: 1h2d"), "6:14", "expected a duration"},
		{oneScenario("advance: 999999d"), "6:14", "expected a duration"},
		{oneScenario("advance: 2d", "advance: 1d"), "7:14", "more than 200000 ticks of 1s"},
		{oneScenario("set: {ann: {pass: true}}"), "6:17", "a temporary attribute"},
		{"scenarios: [{name: a, subjects: [ann], steps: [start: ann]}]", "1:55", `needs an "object"`},
		{"scenarios: [{name: a, subjects: [x], objects: [x], steps: [start: x]}]", "1:48", `already a subject or object named "x"`},
	} {
		got, err := runText(t, c.text, Options{})
		first, _, _ := strings.Cut(got, "\n")
		if _, ok := errors.AsType[FileErrors](err); !ok || !strings.HasPrefix(first, "a_test.yaml:"+c.place+": error: ") || !strings.Contains(first, c.want) {
			t.Errorf("%s\nwant %s at %s, got\n%s", c.text, c.want, c.place, got)
		}
	}
}

func TestAliasesAreBounded(t *testing.T) {
	text := "defaults: {subject: &big {code: " + strings.Repeat("a", 1<<20) + "}}\ncases:\n"
	for i := range 1000 {
		text += fmt.Sprintf("- {name: n%d, subject: *big, expect: Deny}\n", i)
	}
	if got, _ := runText(t, text, Options{}); !strings.HasSuffix(got, "more than 10000000 items") || strings.Contains(got, "\n") {
		t.Errorf("got %.500s", got)
	}
}
