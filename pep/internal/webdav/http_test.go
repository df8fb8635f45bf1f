package webdav_test

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

func TestRoundTrip(t *testing.T) {
	w := newWorld(t)
	w.equal(w.listing("ann", ""), "")
	w.equal(strings.Contains(w.want(409, "ann", "PUT a/b.txt", "x").body, "one level at a time, with MKCOL"), true)
	w.want(201, "ann", "MKCOL a", "")
	for _, name := range []string{"b.txt", "季度 报告.PDF", "100% #1?&<.bin"} {
		target := "a/" + url.PathEscape(name)
		tag := w.want(201, "ann", "PUT "+target, name).header.Get("ETag")
		got := w.want(200, "bob", "GET "+target, "")
		w.equal(got.body+got.header.Get("ETag"), name+tag)
	}
	w.equal(w.listing("bob", "a/"), "100% #1?&<.bin b.txt 季度 报告.PDF")
	w.equal(w.attributesOf(ucon.Object, "a/季度 报告.PDF", "owner path name type size"), `"ann" "/a/季度 报告.PDF" "季度 报告.PDF" "application/pdf" 17`)
	w.equal(w.attributesOf(ucon.Object, "a", "owner type"), `"ann" "inode/directory"`)

	created := w.attributesOf(ucon.Object, "a/b.txt", "created")
	w.want(204, "bob", "PUT a/b.txt", "")
	w.wantContent("ann", "a/b.txt", "")
	w.equal(w.attributesOf(ucon.Object, "a/b.txt", "owner size created"), `"ann" 0 `+created)
	w.want(204, "bob", "DELETE a", "")
	w.want(404, "bob", "GET a/b.txt", "")
	w.equal(w.objects(), "")
}

func TestRangesAndConditions(t *testing.T) {
	w := newWorld(t, priced(doing("read"))...)
	tag := w.want(201, "ann", "PUT f", "0123456789").header.Get("ETag")
	for _, c := range []struct {
		line    string
		headers []string
		status  int
		body    string
	}{
		{"GET f", []string{"Range: bytes=2-4"}, 206, "234"},
		{"GET f", []string{"Range: bytes=-3"}, 206, "789"},
		{"GET f", []string{"Range: bytes=0-1,4-5"}, 200, "0123456789"},
		{"GET f", []string{"Range: bytes=8-", "If-Range: " + tag}, 206, "89"},
		{"GET f", []string{"Range: bytes=8-", `If-Range: "old"`}, 200, "0123456789"},
		{"GET f", []string{"Range: bytes=10-"}, 416, ""},
		{"GET f", []string{"If-None-Match: " + tag}, 304, ""},
		{"GET f", []string{`If-Match: "old"`}, 412, ""},
		{"HEAD f", nil, 200, ""},
	} {
		w.patchAnn(`{"credits":1}`)
		w.equal(w.want(c.status, "ann", c.line, "", c.headers...).body, c.body)
		if c.body == "" {
			w.equal(w.attributesOf(ucon.Subject, "ann", "credits"), "1")
		} else {
			w.equal(w.attributesOf(ucon.Subject, "ann", "credits"), "0")
			w.equal(w.lastSession().Bytes, int64(len(c.body)))
		}
		w.want(403, "bob", c.line, "", c.headers...)
	}
	for _, header := range []string{"If-None-Match: *", `If-Match: "old"`, "If-Unmodified-Since: Mon, 01 Jan 2001 00:00:00 GMT", `If: (["old"])`} {
		w.want(412, "ann", "PUT f", "new", header)
	}
	w.want(412, "ann", "PUT g", "new", "If-Match: *")
	w.want(412, "ann", "DELETE f", "", `If-Match: "old"`)
	w.want(204, "ann", "PUT f", "new", "If-Match: "+tag)
	w.want(412, "ann", "PUT f", "newer", "If-Match: "+tag)
}

func TestCallers(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("f", "x")
	w.tokens["admin"] = must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsAdmin, Tenant: "acme"})).Secret
	w.tokens["stranger"] = "trucon_a_b"
	w.equal(w.want(401, "", "GET f", "").header.Get("WWW-Authenticate"), `Basic realm="files", charset="UTF-8"`)
	w.want(401, "stranger", "GET f", "")
	w.want(403, "admin", "GET f", "")
	w.want(200, "", "GET f", "", "Authorization: Basic "+base64.StdEncoding.EncodeToString([]byte("anyone:"+w.tokens["ann"])))
	w.equal(w.want(200, "", "OPTIONS f", "").header.Get("DAV"), "1, 2")

	// Without any right, a member cannot tell what exists either.
	check(w.Withdraw(admin, "acme", "staff", "bob"))
	w.equal(w.want(403, "bob", "GET f", "").body, w.want(403, "bob", "GET absent", "").body)
}

func TestOutsidersLearnNothing(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("folder/f", "x")
	w.want(200, "ann", "LOCK folder/f", lockInfo)
	objects, refusal := w.objects(), w.want(403, "eve", "GET /files/nobody/f", "").body
	w.faults.set(func(point string) error {
		t.Errorf("storage was asked: %s", point)
		return nil
	})
	for method := range strings.FieldsSeq("GET PUT DELETE MKCOL COPY MOVE PROPFIND PROPPATCH LOCK UNLOCK") {
		for _, name := range []string{"", "folder", "folder/f", "absent/f"} {
			w.equal(w.want(403, "eve", method+" "+name, "", "Destination: /files/rival/loot").body, refusal)
		}
	}
	for _, destination := range []string{"/files/rival/f", "/files/nobody/f", "/v1/f"} {
		w.want(403, "ann", "MOVE folder/f", "", "Destination: "+destination)
	}
	w.faults.set(nil)
	w.want(201, "eve", "LOCK /files/rival/f", lockInfo)
	w.equal(w.objects(), objects)
}

func TestPathsHaveOneSpelling(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("f", "x")
	for _, name := range []string{"../rival/f", "a/../f", "./f", "%2e%2e/rival/f", "a%2Ff", "a%2f..%2ff", "a%5Cf", "f%00", "f%0A", "%FF", "a//f", "f//", strings.Repeat("a/", 600) + "f"} {
		w.want(400, "ann", "GET "+name, "")
		w.want(400, "ann", "PUT "+name, "x")
		w.want(400, "ann", "COPY f", "", to(name))
	}
	w.want(400, "ann", "PUT "+strings.Repeat("a", 256), "x")
	w.want(403, "ann", "GET /files/.staging/", "")
	w.want(404, "ann", "GET /files/", "")
	w.equal(w.objects(), "")
}

func TestNormalisation(t *testing.T) {
	const composed, decomposed = "caf\u00e9", "cafe\u0301"
	w := newWorld(t)
	w.writeDirectly(decomposed+"/"+decomposed, "from a Mac")
	w.label(composed+"/"+decomposed, `{"level":3}`)
	for _, name := range []string{composed + "/" + composed, decomposed + "/" + decomposed} {
		w.want(403, "bob", "GET "+name, "")
		w.want(204, "ann", "PUT "+name, name)
		w.wantContent("ann", composed+"/"+decomposed, name)
	}
	w.equal(w.listing("ann", composed), composed)
	w.equal(w.listing("bob", composed), "")

	w.writeDirectly(decomposed+"/"+composed, "a twin")
	w.equal(w.listing("ann", composed), "")
	for _, line := range []string{"GET " + composed + "/" + composed, "DELETE " + composed + "/" + decomposed, "MOVE " + composed, "DELETE " + composed} {
		w.want(409, "ann", line, "", to("elsewhere"))
	}
}

func TestStoredPagesDoNotRun(t *testing.T) {
	w := newWorld(t)
	for name, mediaType := range map[string]string{"a.html": "text/html", "a.svg": "image/svg+xml", "a.js": "application/octet-stream"} {
		w.want(201, "ann", "PUT "+name, "<script/>", "Content-Type: text/javascript")
		h := w.want(200, "ann", "GET "+name, "").header
		w.equal(fmt.Sprint(h["Content-Type"], h["Content-Disposition"], h["X-Content-Type-Options"], h["Content-Security-Policy"]),
			fmt.Sprintf("[%s] [attachment; filename=%s] [nosniff] [sandbox; default-src 'none']", mediaType, name))
	}
}

func TestBadRequests(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("folder/f", "x")
	for _, c := range []struct {
		status     int
		line, body string
		headers    []string
	}{
		{405, "POST folder/f", "", nil},
		{405, "PUT folder", "x", nil},
		{405, "PUT new/", "x", nil},
		{400, "PUT folder/f", "x", []string{"Content-Range: bytes 0-0/9"}},
		{409, "PUT folder/f/g", "x", nil},
		{405, "MKCOL folder", "", nil},
		{405, "MKCOL ", "", nil},
		{409, "MKCOL a/b", "", nil},
		{415, "MKCOL a", "<x/>", nil},
		{403, "DELETE ", "", nil},
		{404, "DELETE absent", "", nil},
		{400, "DELETE folder", "", []string{"Depth: 0"}},
		{400, "MOVE folder", "", nil},
		{404, "MOVE absent", "", []string{to("a")}},
		{403, "MOVE folder", "", []string{to("folder/in")}},
		{403, "COPY folder/f", "", []string{to("folder")}},
		{409, "COPY folder", "", []string{to("a/b")}},
		{400, "COPY folder", "", []string{to("a"), "Overwrite: yes"}},
		{502, "COPY folder", "", []string{"Destination: http://files.example/files/acme/a"}},
		{400, "PROPFIND folder", "<propfind", nil},
		{400, "PROPFIND folder", "<other/>", nil},
		{400, "PROPFIND folder", `<propfind xmlns="DAV:"><prop>` + strings.Repeat("<a/>", 65) + "</prop></propfind>", nil},
		{413, "PROPFIND folder", strings.Repeat(" ", 65<<10), nil},
		{403, "PROPFIND folder", "", []string{"Depth: infinity"}},
		{400, "PROPPATCH folder", "", nil},
		{422, "LOCK folder", lockInfo, nil},
	} {
		w.want(c.status, "ann", c.line, c.body, c.headers...)
	}
	w.equal(w.objects(), "")
	w.equal(w.listing("ann", ""), "folder")
}

func TestOutages(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("f", "x")
	for _, point := range []string{"before stat", "before read"} {
		w.faults.set(func(at string) error {
			if at == point {
				return fmt.Errorf("dial namenode: %w", storage.ErrUnavailable)
			}
			return nil
		})
		got := w.want(503, "ann", "GET f", "")
		w.equal(strings.Contains(got.body, "namenode") || got.header.Get("Retry-After") == "", false)
	}
	w.faults.set(nil)
	w.wantContent("ann", "f", "x")
	check(w.Close())
	for _, line := range []string{"GET f", "GET ", "PUT f", "DELETE f"} {
		w.want(503, "ann", line, "")
	}
}
