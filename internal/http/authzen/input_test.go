package authzen

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

type badInput struct{ endpoint, body, message string }

func badInputs() []badInput {
	good := requestMembers("user ann", "read", "book 1")
	with := func(more string) string { return "{" + good + "," + more + "}" }
	changed := func(from, to string) string { return "{" + strings.Replace(good, from, to, 1) + "}" }
	return []badInput{
		{"evaluation", "", "body: is not JSON"},
		{"evaluation", "[]", "body: must be a JSON object"},
		{"evaluation", "{" + good + "} {}", "body: is not JSON"},
		{"evaluation", changed(`"subject"`, `"Subject"`), "subject: is required"},
		{"evaluation", changed(`"action"`, `"x"`), "action: is required"},
		{"evaluation", changed(`"resource"`, `"resource":"1","x"`), "resource: must be an object"},
		{"evaluation", changed(`"type"`, `"x"`), "subject.type: is required"},
		{"evaluation", changed(`"ann"`, `""`), "subject.id: is required"},
		{"evaluation", changed(`"1"`, `1`), "resource.id: must be a string"},
		{"evaluation", changed(`ann`, strings.Repeat("a", maxTextBytes+1)), "subject.id: may have at most 8192 bytes"},
		{"evaluation", changed(`"name"`, `"x"`), "action.name: is required"},
		{"evaluation", changed(`null`, `[]`), "subject.properties: must be an object"},
		{"evaluation", changed(`"id"`, `"\u0069d":"ben","id"`), "subject.id: is given more than once"},
		{"evaluation", changed(`"ann"`, `"\ud800"`), "half of a surrogate pair"},
		{"evaluation", changed(`ann`, "\xff"), "is not UTF-8"},
		{"evaluation", with(`"context":7`), "context: must be an object"},
		{"evaluation", with(`"context":{"a":1e999}`), "context.a: is beyond the range"},
		{"evaluation", with(`"context":{"a.b":1,"a":{"b":2}}`), "context.a.b: is given in two ways"},
		{"evaluation", with(`"context":{"urn:trucon:fulfils":[1]}`), "fulfils: must be an array of"},
		{"evaluation", with(`"context":{"urn:trucon:fulfils":[` + strings.Repeat(`"a",`, maxFulfils) + `"a"]}`), "at most 256 ids"},
		{"evaluation", with(`"context":{"a":{"` + strings.Repeat("n", maxNameBytes-1) + `":1}}`), "at most 256 bytes"},
		{"evaluation", with(`"context":{"a":[` + strings.Repeat("1,", maxValues) + `1]}`), "context: may have at most 10000 values"},
		{"evaluation", with(`"x":` + strings.Repeat("[", maxDepth) + strings.Repeat("]", maxDepth)), "at most 32 deep"},
		{"evaluations", `{"evaluations":[]}`, "subject: is required"},
		{"evaluations", `{"subject":{},"evaluations":[{}]}`, "subject.type: is required"},
		{"evaluations", `{"evaluations":[{` + good + `},{}]}`, "evaluations[1].subject: is required"},
		{"evaluations", with(`"evaluations":[{},null]`), "evaluations[1]: must be an object"},
		{"evaluations", with(`"evaluations":{}`), "evaluations: must be an array"},
		{"evaluations", with(`"evaluations":[` + strings.Repeat("{},", maxEvaluations) + `{}]`), "at most 1000 items"},
		{"evaluations", with(`"options":{"evaluations_semantic":"EXECUTE_ALL"}`), "options.evaluations_semantic: must be"},
		{"search/subject", changed(`"id":"1"`, `"x":1`), "resource.id: is required"},
		{"search/subject", changed(`"subject"`, `"x"`), "subject: is required"},
		{"search/resource", changed(`"type":"book"`, `"x":1`), "resource.type: is required"},
		{"search/action", changed(`"resource"`, `"x"`), "resource: is required"},
		{"search/action", with(`"page":{"limit":-1}`), "page.limit: must be"},
		{"search/action", with(`"page":{"limit":"1"}`), "page.limit: must be"},
		{"search/action", with(`"page":{"token":1}`), "page.token: must be a string"},
	}
}

func TestBadInput(t *testing.T) {
	w := newBookFixture(t)
	for _, test := range badInputs() {
		w.wantError(test.endpoint, test.body, 400, test.message)
	}
	w.wantError("evaluation", strings.Repeat(" ", 1<<20+1), 413, "larger than the limit")
	if status, answer := w.send("evaluation", "text/plain", "{"+requestMembers("user ann", "read", "book 1")+"}"); status != 400 {
		t.Errorf("as text/plain: got %d %s", status, answer)
	}
}

func TestEncodings(t *testing.T) {
	w := newBookFixture(t)
	w.store(subjectDefinition("王芳", "acme", "reader", "{}"))
	for contentType, e := range map[string]encoding.Encoding{
		"application/json":                 unicode.UTF8BOM,
		"Application/JSON":                 unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"application/json; charset=utf-16": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"application/json; charset=gbk":    simplifiedchinese.GBK,
	} {
		body := must(e.NewEncoder().String("{\r\n" + requestMembers("user 王芳", "read", "book 1") + "}\r\n"))
		if status, answer := w.send("evaluation", contentType, body); answer != `{"decision":true}` {
			t.Errorf("%s: got %d %s", contentType, status, answer)
		}
	}
}

// FuzzEndpoints checks that a caller in globex, which permits nothing, never gets one of
// acme's Permits.
func FuzzEndpoints(f *testing.F) {
	w := newFixture(f)
	w.store(subjectDefinition("ann", "acme", "reader", "{}"), objectDefinition("1", "acme", "{}"), objectDefinition("g", "globex", "{}"))
	w.publish("acme", rule("Permit", "", hasAction("read")))
	w.caller.Tenant = "globex"
	for _, test := range badInputs() {
		f.Add(test.body[:min(len(test.body), 500)])
	}
	f.Add("{" + requestMembers(`user ann {"roles":["a",1.5],"urn:trucon:tenant":"acme"}`, "read", "book 1") + `,"evaluations":[{},{"action":1}],"page":{"limit":1}}`)
	f.Fuzz(func(t *testing.T, body string) {
		for _, e := range endpoints {
			status, answer := w.send(strings.TrimPrefix(e.path, "/access/v1/"), "application/json", body)
			granted := strings.Contains(answer, `"decision":true`) || strings.Contains(answer, `"results":[{`)
			if status != 400 && status != 413 && (status != 200 || granted || !json.Valid([]byte(answer))) {
				t.Errorf("%s: got %d %s", e.path, status, answer)
			}
		}
	})
}
