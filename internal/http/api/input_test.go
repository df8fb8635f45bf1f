package api

import (
	"encoding/json"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/trucon/trucon/internal/format/problem"
)

func TestBadInput(t *testing.T) {
	const put, temporary = "PUT /subjects/alice", "PUT /objects/file/temporary/t"
	tests := []struct {
		line, body    string
		code          int
		field, detail string
	}{
		{put, `{"tenants":`, 400, "body", "not JSON at byte 11"},
		{put, `{} {}`, 400, "body", "not JSON at byte 4"},
		{put, `[]`, 400, "body", "must be a JSON object"},
		{put, `null`, 400, "body", "must be a JSON object"},
		{put, strings.Repeat(`{"a":`, 100_000), 400, "body", "depth"},
		{put, `{"attrs":{}}`, 400, "attrs", "the known ones are attributes, roles, tenants"},
		{put, `{"Attributes":{}}`, 400, "Attributes", "unknown member"},
		{put, `{"` + strings.Repeat("x", 5000) + `":1}`, 400, strings.Repeat("x", 200) + "…", "unknown member"},
		{put, `{"roles":{},"roles" :{}}`, 400, "roles", "more than once"},
		{put, `{"attributes":{"a":1,"b":{"type":"date","value":"2000-01-01"},"\u0061":2}}`, 400, "attributes.a", "more than once"},
		{put, `{"attributes":{"a":"\ud83d"}}`, 400, "attributes.a", "surrogate"},
		{put, `{"attributes":{"a":"\ude00\ud83d\ude00"}}`, 400, "attributes.a", "surrogate"},
		{put, "{\"attributes\":{\"a\":\"\xd5\xc5\"}}", 400, "body", "charset=gbk"},
		{put, "{\x00\"\x00\x00\xd8\"\x00:\x001\x00}\x00", 400, "body", "no character"},
		{put, `{"tenants":"acme"}`, 400, "tenants", "array of strings"},
		{put, `{"roles":["dev"]}`, 400, "roles", "for each tenant"},
		{put, `{"attributes":[]}`, 400, "attributes", "must be an object"},
		{put, `{"attributes":{"a":[1,"b"]}}`, 400, "attributes.a", "one type"},
		{put, `{"tenants":["globex"]}`, 409, "tenants", "never change"},
		{put, strings.Repeat(" ", MaxJSONBytes+1), 413, "", "1048576 bytes"},
		{"PATCH /subjects/alice", `{"tenants":[],"attributes":{"a":1}}`, 409, "tenants", "never change"},
		{"PUT /subjects/a%00b", `{"tenants":["acme"]}`, 400, "id", "control"},
		{"PUT /subjects/%FF", `{"tenants":["acme"]}`, 400, "id", "UTF-8"},
		{"PUT /tenants/a%2Fb", "", 400, "tenant", "no slash"},
		{"PUT /tenants/acme", `{"maxRolesPerSubject":1.5}`, 400, "maxRolesPerSubject", "whole number"},
		{"PUT /tenants/acme/roles/r", `{"maxHolders":"3"}`, 400, "maxHolders", "whole number"},
		{"PUT /tenants/acme/roles/spare/holders/alice", `{"until":1}`, 400, "until", "none is expected"},
		{"PUT /subjects/alice/duties/terms", `{"tenant":"acme"}`, 400, "tenant", "none is expected"},
		{"DELETE /sessions/$session", `{"bytes":5}`, 400, "bytes", "none is expected"},
		{temporary, `{"value":1}`, 400, "ttlSeconds", "needs this or expires"},
		{temporary, `{"ttlSeconds":1}`, 400, "value", "empty"},
		{temporary, `{"value":{},"ttlSeconds":1}`, 400, "value", "must be a string"},
		{temporary, `{"value":1,"ttlSeconds":0}`, 400, "ttlSeconds", "from 1 to"},
		{temporary, `{"value":1,"ttlSeconds":18446744075}`, 400, "ttlSeconds", "from 1 to"},
		{temporary, `{"value":1,"ttlSeconds":1,"expires":"2999-01-01T00:00:00Z"}`, 400, "ttlSeconds", "together"},
		{temporary, `{"value":1,"expires":"tomorrow"}`, 400, "expires", "RFC 3339"},
		{"POST /tokens", `{"kind":7}`, 400, "kind", "must be a string"},
		{"POST /tokens", `{"kind":"pep","tenant":""}`, 400, "tenant", "must have a value"},
		{"POST /tokens", `{"kind":"pep","expires":"0001-01-01T00:00:00Z"}`, 400, "expires", "future"},
		{"POST /subjects/alice/tokens", `{"kind":"operator"}`, 400, "kind", "unknown member"},
		{"POST /sessions", "", 400, "subject", "empty"},
		{"POST /sessions", aliceReads[:len(aliceReads)-1] + `,"leaseSeconds":18446744075}`, 400, "leaseSeconds", "from 1 to"},
		{"POST /sessions/$session/renew", `{"bytes":-1}`, 400, "bytes", "negative"},
		{"POST /policies", "<Policy", 400, "policy", "does not load"},
		{"POST /policies", strings.Repeat(" ", maxPolicyBytes+1), 413, "", "16777216 bytes"},
		{"POST /policies/base/rollback", "", 400, "revision", "1 or more"},
		{"POST /restore", "no backup", 400, "backup", "not a file"},

		{"GET /audit?subjcet=alice", "", 400, "subjcet", "the known ones are tenant, subject,"},
		{"GET /audit?subject=", "", 400, "subject", "must have a value"},
		{"GET /audit?subject=a&subject=b", "", 400, "subject", "more than once"},
		{"GET /audit?subject=%zz", "", 400, "query", "escape"},
		{"GET /audit?subject=a;b", "", 400, "query", "semicolon"},
		{"GET /audit?since=yesterday", "", 400, "since", "RFC 3339"},
		{"GET /audit?order=up", "", 400, "order", "oldest or newest"},
		{"GET /audit?after=x", "", 400, "after", "audit record"},
		{"GET /audit/export?decision=permit", "", 400, "decision", "Permit"},
		{"GET /audit/export?format=xml", "", 400, "format", "jsonl or csv"},
		{"GET /audit/export?limit=1", "", 400, "limit", "unknown query parameter"},
		{"GET /subjects?limit=0", "", 400, "limit", "from 1"},
		{"GET /subjects?limit=1001", "", 400, "limit", "from 1 to 1000"},
		{"GET /sessions?state=accessing", "", 400, "state", "live or ended"},
		{"GET /policies/base?revision=first", "", 400, "revision", "whole number"},
		{"DELETE /sessions/$session?bytes=-1", "", 400, "bytes", "from 0"},
		{"DELETE /subjects/alice?dryRun=1", "", 400, "dryRun", "none is expected"},

		{"GET ", "", 404, "", "no route"},
		{"GET /subjects/", "", 404, "", "no route"},
		{"DELETE /subjects/alice/", "", 404, "", "no route"},
		{"DELETE /subjects//alice", "", 404, "", "no route"},
		{"DELETE /tenants//policies/base", "", 404, "", "no route"},
		{"DELETE /subjects/x/../alice", "", 400, "path", "%2E"},
		{"DELETE /subjects/./alice", "", 400, "path", "%2E"},
		{"DELETE /subjects/x%2F..%2Falice", "", 404, "", `no subject "x/../alice"`},
		{"POST /subjects/alice", "", 405, "", "PUT, GET, HEAD, PATCH, DELETE"},
	}
	w := newFixture(t)
	before, commits := w.state(), w.store.commits.Load()
	for _, tt := range tests {
		got := decodeBody[problem.Details](w.expect(tt.code, "operator", tt.line, tt.body))
		if got.Field != tt.field || !strings.Contains(got.Detail, tt.detail) {
			t.Errorf("%s %.80s: got %+v, want the field %q and %q", tt.line, tt.body, got, tt.field, tt.detail)
		}
		if w.store.commits.Load() != commits || w.state() != before {
			t.Fatalf("%s %.80s has changed something", tt.line, tt.body)
		}
	}
}

func TestBodyLimitWithoutALength(t *testing.T) {
	w := newFixture(t)
	for size, want := range map[int]int{MaxJSONBytes: 200, MaxJSONBytes + 1: 413} {
		body := io.MultiReader(strings.NewReader("{}" + strings.Repeat(" ", size-2)))
		if got := w.serve(w.request("admin", "PUT /tenants/acme", body)); got.Code != want {
			t.Errorf("%d bytes: got %d, want %d", size, got.Code, want)
		}
	}
}

func TestEncodings(t *testing.T) {
	tests := []struct {
		encoding    encoding.Encoding
		contentType string
	}{
		{unicode.UTF8, "application/x-www-form-urlencoded"},
		{unicode.UTF8, "application/json; charset=UTF-16"},
		{unicode.UTF8BOM, "application/json; charset=gbk"},
		{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), ""},
		{unicode.UTF16(unicode.BigEndian, unicode.UseBOM), ""},
		{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "application/json; charset=utf-8"},
		{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), ""},
		{utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), ""},
		{utf32.UTF32(utf32.BigEndian, utf32.UseBOM), ""},
		{utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), ""},
		{utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), ""},
		{simplifiedchinese.GBK, `text/plain; Charset="GB2312"`},
	}
	w := newFixture(t)
	for _, tt := range tests {
		for line, body := range map[string]string{
			"PUT /objects/file": `{"attributes":{"名":"上\"{\\\ud83d\ude00"}}` + "\r\n",
			"POST /import":      "\r\n" + `{"object":"file","attributes":{"名":"上\"{\\\ud83d\ude00"}}` + "\r\n \r\n",
		} {
			w.expect(200, "admin", "PUT /objects/file", " ")
			w.expect(200, "admin", line, must(tt.encoding.NewEncoder().String(body)), "Content-Type: "+tt.contentType)
			w.expectBody("/objects/file", `{"id":"file","tenants":["acme"],"attributes":{"名":"上\"{\\😀"}}`)
		}
	}
	for _, line := range []string{"PUT /objects/file", "POST /import"} {
		w.expect(415, "admin", line, "{}", "Content-Type: application/json; charset=runes")
		w.expect(415, "admin", line, "{}", "Content-Encoding: gzip")
	}
}

func FuzzAmbiguity(f *testing.F) {
	f.Add(`{"a":[{"a":"\\\"\ud83d\ude00"},"\ud800"],"\u0061":{}}`)
	f.Fuzz(func(t *testing.T, text string) {
		var value any
		if json.Unmarshal([]byte(text), &value) != nil {
			return
		}
		_ = checkUnambiguous("body", []byte(text)) // must not panic
		if err := checkUnambiguous("body", must(json.Marshal(value))); err != nil {
			t.Errorf("%s is refused once it is written anew: %v", text, err)
		}
	})
}
