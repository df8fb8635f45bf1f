package api

import (
	"strings"
	"testing"
)

const aliceAsks = `{"Request":{
	"AccessSubject":{"Attribute":{"AttributeId":"urn:oasis:names:tc:xacml:1.0:subject:subject-id","Value":"alice"}},
	"Resource":{"Attribute":{"AttributeId":"urn:oasis:names:tc:xacml:1.0:resource:resource-id","Value":"file"}}}}`

func TestExplain(t *testing.T) {
	w := newWorld(t)
	for _, c := range []struct {
		code                          int
		caller, line, body, has, lack string
	}{
		{200, "operator", "POST /explain", aliceAsks, `"values":["auditor"]`, "tenant-mismatch"},
		{200, "admin", "POST /explain", aliceAsks, `{"tenant":"acme","operator":true,"decision":"NotApplicable"}`, "auditor"},
		{200, "admin", "POST /explain?format=text", aliceAsks, `string-equal("dev", subject role = "dev") is true`, "base"},
		{200, "other admin", "POST /explain", aliceAsks, `{"explanations":[{"decision":"Deny","reason":"tenant-mismatch"}]}`, "acme"},
		{400, "admin", "POST /explain", "<Request>", "line 1", "explanations"},
		{400, "admin", "POST /explain?format=xml", aliceAsks, "json or text", "explanations"},
	} {
		if got := w.expect(c.code, c.caller, c.line, c.body).Body.String(); !strings.Contains(got, c.has) || strings.Contains(got, c.lack) {
			t.Errorf("%s by %s gives %s, want %s and no %s", c.line, c.caller, got, c.has, c.lack)
		}
	}
}
