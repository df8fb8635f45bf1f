package api

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

func policyDeclaring(encoding string) string {
	return `<?xml version="1.0" encoding="` + encoding + `"?>` + "\n" + policy("规则", "开发者", "")
}

func TestPolicyAsText(t *testing.T) {
	const stored = "/tenants/acme/policies/规则"
	w, want := newFixture(t), policyDeclaring("UTF-8")
	for name, file := range map[string]string{
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(want, "\n", "\r\n"),
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(policyDeclaring("UTF-16"))),
		"GBK":          must(simplifiedchinese.GBK.NewEncoder().String(policyDeclaring("GBK"))),
	} {
		w.expect(201, "admin", "POST /tenants/acme/policies", file)
		w.expectBody(stored+"?format=text", want)
		if w.expect(200, "admin", "POST /tenants/acme/drafts/text", file).Body.String() != want {
			t.Errorf("%s is not decoded", name)
		}
	}
	for _, encoding := range []string{"GBK", "ISO-8859-1", "UTF-16", "nonsense"} {
		w.contains(w.expect(200, "admin", "POST /tenants/acme/drafts/check?format=text", policyDeclaring(encoding)), []string{`{"id":"规则","diagnostics":[]}`})
		w.contains(w.expect(200, "admin", "POST /tenants/acme/drafts/explain", explainBody(policyDeclaring(encoding), aliceRequest)), []string{"开发者"})
		w.expect(201, "admin", "POST /tenants/acme/policies?format=text", policyDeclaring(encoding))
		w.expectBody(stored, want)
	}
	gbk := must(simplifiedchinese.GBK.NewEncoder().String(want))
	w.contains(w.expect(400, "admin", "POST /tenants/acme/drafts/text", gbk), []string{"invalid UTF-8", `"line":2`})
	w.contains(w.expect(400, "admin", "POST /tenants/acme/policies?format=text", gbk), []string{"invalid UTF-8"})
	w.expect(400, "admin", "POST /tenants/acme/policies?format=xml", want)
}

func TestPreconditions(t *testing.T) {
	const (
		publish  = "POST /tenants/acme/policies"
		rollBack = "POST /tenants/acme/policies/rules/rollback"
		remove   = "DELETE /tenants/acme/policies/rules"
	)
	w, rules := newFixture(t), policy("rules", "dev", "")
	for _, step := range []struct {
		code                    int
		line, body, header, tag string
	}{
		{200, "GET /tenants/acme/policies/rules", "", "Accept: */*", `"1"`},
		{412, publish, rules, "If-None-Match: *", `"1"`},
		{201, publish, rules, `If-Match: "1"`, `"2"`},
		{412, publish, rules, `If-Match: "1"`, `"2"`},
		{412, publish, rules, `If-Match: W/"2"`, `"2"`},
		{412, publish, rules, `If-Match: `, `"2"`},
		{412, rollBack, `{"revision":1}`, `If-Match: "1"`, `"2"`},
		{201, rollBack, `{"revision":1}`, `If-Match: "7", "2"`, `"3"`},
		{412, remove, "", `If-Match: "2"`, `"3"`},
		{204, remove, "", `If-Match: "3"`, ""},
		{412, publish, rules, `If-Match: "3"`, ""},
		{412, publish, rules, `If-Match: *`, ""},
		{201, publish, rules, "If-None-Match: *", `"4"`},
	} {
		if got := w.expect(step.code, "admin", step.line, step.body, step.header).Header().Get("ETag"); got != step.tag {
			t.Errorf("%s with %s: got the ETag %s, want %s", step.line, step.header, got, step.tag)
		}
	}
}
