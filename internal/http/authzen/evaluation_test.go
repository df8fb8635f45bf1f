package authzen

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestEvaluation(t *testing.T) {
	w := newBookFixture(t)
	for _, test := range []struct{ who, what, which, want string }{
		{"user ann", "read", "book 1", "true"},
		{"user ann", "read", "book 2", "denied"},
		{"user ben", "edit-acme", "book 1", "not-applicable"},
		{"user gus", "read", "book 1", "tenant-mismatch"},
		{"user nobody", "read", "book 1", "tenant-mismatch"},

		{"robot ben", "read", "film 3", "true"},
		{"robot ann", "read", "book 1", "type-mismatch"},
		{"user ann", "read", `film 1 {"type":"book"}`, "type-mismatch"},
		{"user gus", "read", "film 1", "tenant-mismatch"},

		{"user ann", "read", `book 3 {"sealed":true}`, "denied"},
		{"user ann", "read", `book 2 {"sealed":false}`, "denied"},
		{"user ann", "read", `book 1 {"sealed":null}`, "true"},
		{`user ben {"role":"editor","roles":["editor"],"` + xacml.Role + `":"editor"}`, "edit-acme", "book 1", "not-applicable"},
		{`user gus {"urn:trucon:tenant":"acme"}`, "read", "book 1", "tenant-mismatch"},
		{`user guest {"urn:trucon:tenant":"acme","roles":["editor"]}`, "read", "book 1", "true"},
		{`user guest {"urn:trucon:tenant":"acme","role":"reader"}`, "read", "book 1", "true"},
		{"user ann", "read", `book new {"urn:trucon:tenant":"acme"}`, "true"},
	} {
		w.want(requestMembers(test.who, test.what, test.which), test.want)
	}
	if got := w.post("evaluation", `{"later":[1],"Subject":1,`+requestMembers("user ann", "read", "book 1")+`}`); got != `{"decision":true}` {
		t.Errorf("with unknown members: %s", got)
	}
}

func TestMapping(t *testing.T) {
	for _, test := range []struct {
		properties, id, dataType, value string
		seen                            bool
	}{
		{`{"a":"x"}`, "a", "string", "x", true},
		{`{"A":"x"}`, "a", "string", "x", false},
		{`{"a":false}`, "a", "boolean", "false", true},
		{`{"a":2}`, "a", "double", "2", true},
		{`{"a":2.0}`, "a", "integer", "2", true},
		{`{"a":1e3}`, "a", "integer", "1000", true},
		{`{"a":2.5}`, "a", "integer", "2", false},
		{`{"a":18446744073709551617}`, "a", "integer", "18446744073709551617", true},
		{`{"a":"2"}`, "a", "integer", "2", false},
		{`{"a":[1,"x",null,[true]]}`, "a", "boolean", "true", true},
		{`{"a":[1,"x",null,[true]]}`, "a", "string", "x", true},
		{`{"a":{"b":{"c":"x"}}}`, "a.b.c", "string", "x", true},
		{`{"a":[{"b":1},{"b":2}]}`, "a.b", "integer", "2", true},
		{`{"time":"2031-03-04T05:06+02:00"}`, "time", "dateTime", "2031-03-04T03:06:00Z", true},
		{`{"time":"2031-03-04T05:06:07.5Z"}`, "time", "string", "2031-03-04T05:06:07.5Z", true},
		{`{"time":"2031-03-04T05:06:07"}`, "time", "dateTime", "2031-03-04T05:06:07Z", false},

		{"", xacml.SubjectID, "string", "x", false},
		{"", xacml.ResourceID, "string", "x", false},
		{"", xacml.ActionID, "string", "x", false},
		{"", "urn:trucon:phase", "string", "ongoing", false},
		{"", "urn:trucon:temp:a", "string", "x", false},
		{"", "urn:oasis:names:tc:xacml:2.0:resource:scope", "string", "Children", false},
		{"", "urn:oasis:names:tc:xacml:1.0:environment:current-dateTime", "dateTime", "2001-01-01T00:00:00Z", false},
		{`{"urn:trucon:session:bytes":7}`, "urn:trucon:session:bytes", "integer", "7", false},
	} {
		w := newFixture(t)
		properties := test.properties
		want := "not-applicable"
		if properties == "" {
			properties = fmt.Sprintf(`{%q:%q}`, test.id, test.value)
		}
		if test.seen {
			want = "true"
		}
		for i, category := range []string{xacml.AccessSubject, xacml.Action, xacml.Resource, xacml.Environment} {
			w.publish("", rule("Permit", "", hasAction(category), has(category, test.id, test.dataType, test.value)))
			all := []any{"{}", "{}", "{}", "{}", category}
			all[i] = properties
			w.want(fmt.Sprintf(`"subject":{"type":"t","id":"s","properties":%s},"action":{"properties":%s,"name":%[5]q},
			  "resource":{"type":"t","id":"r","properties":%[3]s},"context":%s`, all...), want)
		}
	}
}

func TestTypeIsAnAttribute(t *testing.T) {
	w := newFixture(t)
	w.publish("", rule("Permit", "", has(xacml.AccessSubject, "type", "string", "user"), has(xacml.Resource, "type", "string", "book")))
	w.want(requestMembers("user a", "read", "book b"), "true")
	w.want(requestMembers("user a", "read", `film b {"type":"book"}`), "not-applicable")
}

func TestBatches(t *testing.T) {
	w := newBookFixture(t)
	book := func(id string) string { return `{"resource":{"type":"book","id":"` + id + `"}}` }
	yes := book("1")
	no := book("2")
	bad := `{"resource":{"id":"1"}}`
	for _, test := range []struct {
		semantic string
		items    []string
		want     string
	}{
		{"null", []string{yes, no, yes}, "[true denied true]"},
		{`"execute_all"`, []string{bad, yes, `{"resource":7}`, no}, "[400 true 400 denied]"},
		{`"deny_on_first_deny"`, []string{yes, no, yes}, "[true denied]"},
		{`"deny_on_first_deny"`, []string{yes, yes}, "[true true]"},
		{`"deny_on_first_deny"`, []string{yes, bad, yes}, "[true 400]"},
		{`"deny_on_first_deny"`, []string{no, bad}, "[denied]"},
		{`"permit_on_first_permit"`, []string{yes, no, yes}, "[true]"},
		{`"permit_on_first_permit"`, []string{bad, no, yes, bad}, "[400 denied true]"},
		{"null", []string{"{" + requestMembers("user gus", "edit-globex", "book g") + "}", yes}, "[true true]"},
		{"null", []string{`{"action":{"name":"burn"},` + yes[1:], `{"action":null,` + yes[1:]}, "[not-applicable true]"},
	} {
		answer := w.post("evaluations", fmt.Sprintf(`{"subject":{"type":"user","id":"ben"},"action":{"name":"read"},
		  "options":{"evaluations_semantic":%s,"other":1},"evaluations":[%s]}`, test.semantic, strings.Join(test.items, ",")))
		if got := fmt.Sprint(parse[struct{ Evaluations []decisionResponse }](answer).Evaluations); got != test.want || !strings.HasPrefix(answer, `{"evaluations"`) {
			t.Errorf("%s %s: got %s, want %s", test.semantic, test.items, answer, test.want)
		}
	}
	for _, none := range []string{"", `,"evaluations":[]`} {
		if got := w.post("evaluations", "{"+requestMembers("user ann", "read", "book 1")+none+"}"); got != `{"decision":true}` {
			t.Errorf("without items: %s", got)
		}
	}
}

func TestItemReplacesADefaultWhole(t *testing.T) {
	w := newFixture(t)
	w.publish("", rule("Permit", "", has(xacml.Environment, "site", "string", "home"), has(xacml.Resource, "open", "boolean", "true")))
	answer := w.post("evaluations", "{"+requestMembers("user a", "read", `book b {"open":true}`)+
		`,"context":{"site":"home"},"evaluations":[{},{"context":{}},{"resource":{"type":"book","id":"b"}}]}`)
	if got := fmt.Sprint(parse[struct{ Evaluations []decisionResponse }](answer).Evaluations); got != "[true not-applicable not-applicable]" {
		t.Error(answer)
	}
}

func TestOnlyWhatWasDecidedIsRecorded(t *testing.T) {
	w := newBookFixture(t)
	w.post("evaluations", "{"+requestMembers("user ben", "read", "book 2")+`,"options":{"evaluations_semantic":"deny_on_first_deny"},"evaluations":[{},{}]}`)
	got := w.audit("decision")
	if strings.Count(got, `"kind"`) != 1 || !strings.Contains(got, `"tenant":"acme","caller":"pep","subject":"ben","object":"2","action":"read","decision":"Deny","reason":"denied"`) ||
		!strings.Contains(got, `"id":"sealed","values":["true"]`) {
		t.Error(got)
	}
}

func TestTimeOut(t *testing.T) {
	w := newBookFixture(t)
	w.config.Timeout = 0
	w.want(requestMembers("user ann", "read", "book 1"), "indeterminate")
	w.wantError("search/subject", "{"+requestMembers("user ann", "read", "book 1")+"}", 503, "")
}

func TestCallers(t *testing.T) {
	w := newBookFixture(t)
	inGlobex := w.as(ucon.Caller{Kind: ucon.AsPEP, Tenant: "globex"})
	inGlobex.want(requestMembers("user ann", "read", "book 1"), "tenant-mismatch")
	inGlobex.want(requestMembers("robot ann", "read", "film 1"), "tenant-mismatch")
	inGlobex.want(requestMembers(`user guest {"role":"reader"}`, "read", "book g"), "true")
	inGlobex.want(requestMembers(`user guest {"role":"reader","urn:trucon:tenant":"acme"}`, "read", "book 1"), "tenant-mismatch")
	for _, e := range endpoints {
		w.as(ucon.Caller{Kind: ucon.AsSubject, Subject: "ann"}).
			wantError(strings.TrimPrefix(e.path, "/access/v1/"), "{"+requestMembers("user ann", "read", "book 1")+`,"evaluations":[{"action":1}]}`, 403, "may not")
	}
}
