package api

import (
	"strings"
	"testing"
)

const aliceRequest = `{"Request":{
	"AccessSubject":{"Attribute":{"AttributeId":"urn:oasis:names:tc:xacml:1.0:subject:subject-id","Value":"alice"}},
	"Resource":{"Attribute":{"AttributeId":"urn:oasis:names:tc:xacml:1.0:resource:resource-id","Value":"file"}}}}`

func TestExplain(t *testing.T) {
	w := newFixture(t)
	for _, c := range []struct {
		code                          int
		caller, line, body, has, lack string
	}{
		{200, "operator", "POST /explain", aliceRequest, `"values":["auditor"]`, "tenant-mismatch"},
		{200, "admin", "POST /explain", aliceRequest, `{"tenant":"acme","operator":true,"decision":"NotApplicable"}`, "auditor"},
		{200, "admin", "POST /explain?format=text", aliceRequest, `string-equal("dev", subject role = "dev") is true`, "base"},
		{200, "other admin", "POST /explain", aliceRequest, `{"explanations":[{"decision":"Deny","reason":"tenant-mismatch"}]}`, "acme"},
		{400, "admin", "POST /explain", "<Request>", "line 1", "explanations"},
		{400, "admin", "POST /explain?format=xml", aliceRequest, "json or text", "explanations"},
	} {
		if got := w.expect(c.code, c.caller, c.line, c.body).Body.String(); !strings.Contains(got, c.has) || strings.Contains(got, c.lack) {
			t.Errorf("%s by %s gives %s, want %s and no %s", c.line, c.caller, got, c.has, c.lack)
		}
	}
}
