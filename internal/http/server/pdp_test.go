package server

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"testing/synctest"

	"github.com/trucon/trucon/xacml"
)

const (
	xacmlXML  = "application/xacml+xml"
	xacmlJSON = "application/xacml+json"
	plainXML  = "application/xml"
	plainJSON = "application/json"
)

func TestNegotiation(t *testing.T) {
	inXML, inJSON := xmlRequest("café"), jsonRequest("café")
	tests := []struct{ name, body, contentType, accept, want string }{
		{"XACML XML", inXML, xacmlXML, "", xacmlXML},
		{"XACML JSON", inJSON, xacmlJSON, "", xacmlJSON},
		{"plain XML", inXML, plainXML, "*/*", xacmlXML},
		{"plain JSON", inJSON, plainJSON, "*/*", xacmlJSON},
		{"text XML", inXML, "text/xml;charset=UTF-8", "", xacmlXML},
		{"parameters and capitals", inXML, `Application/XACML+XML ; version=3.0; Charset="utf-8"`, "", xacmlXML},
		{"Latin-1 XML", xmlRequest("caf\xe9"), plainXML + "; charset=ISO-8859-1", "", xacmlXML},
		{"Latin-1 text", jsonRequest("caf\xe9"), "text/plain; charset=ISO-8859-1", "", xacmlJSON},
		{"curl with XML", inXML, "application/x-www-form-urlencoded", "*/*", xacmlXML},
		{"curl with JSON", inJSON, "application/x-www-form-urlencoded", "*/*", xacmlJSON},
		{"fetch", inJSON, "text/plain;charset=UTF-8", "*/*", xacmlJSON},
		{"no type, a mark and blanks", "\xef\xbb\xbf\r\n " + inJSON, "", "", xacmlJSON},
		{"JSON for XML", inXML, xacmlXML, xacmlJSON, xacmlJSON},
		{"XML for JSON", inJSON, xacmlJSON, xacmlXML + "; version=3.0; charset=utf-8", xacmlXML},
		{"only plain JSON", inJSON, xacmlJSON, plainJSON, plainJSON},
		{"only plain XML", inJSON, xacmlJSON, "APPLICATION/XML;charset=UTF-8", plainXML},
		{"any text", inJSON, xacmlJSON, "text/*", "text/xml"},
		{"any application", inJSON, plainJSON, "application/*", xacmlJSON},
		{"plain and XACML", inJSON, plainJSON, plainJSON + ", " + xacmlJSON, xacmlJSON},
		{"both formats", inJSON, plainJSON, xacmlXML + "," + xacmlJSON, xacmlJSON},
		{"format before name", inJSON, plainJSON, xacmlXML + "," + plainJSON, plainJSON},
		{"weights", inJSON, plainJSON, xacmlJSON + ";q=0.4, " + xacmlXML + "; Q=0.5", xacmlXML},
		{"one ruled out", inXML, plainXML, "*/*, " + xacmlXML + ";q=0", plainXML},
		{"a range ruled out", inJSON, plainJSON, "application/*;q=0, */*", "text/xml"},
		{"a type named twice", inXML, plainXML, plainJSON + ";v=1;q=0, " + plainJSON + ";v=2", plainJSON},
		{"quoted separators", inXML, plainXML, `text/html;a="\",text/xml,", ` + plainJSON + `;b=";q=0"`, plainJSON},
		{"bad weights", inXML, plainXML, plainXML + ";q=NaN, text/xml;q=2, " + plainJSON + ";q=0.1", plainJSON},
		{"axios with JSON", inJSON, plainJSON, "application/json, text/plain, */*", plainJSON},
		{"axios with XML", inXML, plainXML, "application/json, text/plain, */*", xacmlXML},
		{"Java", inJSON, plainJSON, "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", xacmlJSON},
	}
	s := New(newConfig(t))
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			w := s.answer(newRequest(http.MethodPost, "/pdp", tt.body, "Content-Type: "+tt.contentType, "Accept: "+tt.accept))
			checkHeaders(t, w.Header(), tt.want, w.Body.Len())
			if got := decode(t, tt.want, w.Body.Bytes()); w.Code != http.StatusOK || got.Decision != "Permit" {
				t.Errorf("got %d %+v, want 200 and Permit", w.Code, got)
			}
		})
	}
}

func checkHeaders(t *testing.T, h http.Header, mediaType string, length int) {
	t.Helper()
	for name, want := range map[string]string{
		"Content-Type":           mediaType + "; charset=utf-8",
		"Content-Length":         strconv.Itoa(length),
		"Cache-Control":          "no-store",
		"X-Content-Type-Options": "nosniff",
	} {
		if got := h.Get(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	post := func(body string, headers ...string) *http.Request {
		return newRequest(http.MethodPost, "/pdp", body, headers...)
	}
	stream := func(length int64, body io.Reader) *http.Request {
		r := post("", "Content-Type: "+plainJSON)
		r.ContentLength, r.Body = length, io.NopCloser(body)
		return r
	}
	good := jsonRequest("café")
	broken := iotest.ErrReader(errors.New("connection lost"))
	tests := []struct {
		name             string
		request          *http.Request
		code             int
		as, cause, field string
	}{
		{"GET", newRequest(http.MethodGet, "/pdp", ""), 405, xacmlXML, `the method "GET" is not allowed`, "Allow: POST"},
		{"PUT", newRequest(http.MethodPut, "/pdp", good), 405, xacmlJSON, `"PUT"`, "Allow: POST"},
		{"empty", post(""), 400, xacmlXML, "line 1, column 1: ", ""},
		{"cut XML", post(xmlRequest("café")[:150]), 400, xacmlXML, "line 2, column ", ""},
		{"cut JSON", post("{\n\n\"Request\":"), 400, xacmlJSON, "line 3, column 11: ", ""},
		{"mislabelled", post(good, "Content-Type: "+plainXML), 400, xacmlXML, "line 1, column 1: ", ""},
		{"malformed, in the other format", post("{", "Accept: "+plainXML), 400, plainXML, "line 1, column 2: ", ""},
		{"unknown charset", post(good, "Content-Type: application/json; charset=runes"), 400, xacmlJSON, `"runes"`, ""},
		{"unknown type", post(good, "Content-Type: text/html"), 415, xacmlJSON, `the Content-Type "text/html"`, "Accept: " + xacmlTypes.String()},
		{"broken parameter", post(good, "Content-Type: application/json; charset"), 415, xacmlJSON, "Content-Type", ""},
		{"two types", post(good, "Content-Type: "+plainJSON, "Content-Type: "+plainXML), 415, xacmlJSON, "application/json, application/xml", ""},
		{"long type", post("", "Content-Type: <\xff"+strings.Repeat("x", 5000)), 415, xacmlXML, `xx…" is not supported`, ""},
		{"gzip", post(good, "Content-Encoding: identity", "Content-Encoding: gzip"), 415, xacmlJSON, `"identity, gzip"`, "Accept-Encoding: identity"},
		{"unacceptable", post(good, "Accept: text/html", "Accept: image/*"), 406, xacmlJSON, `"text/html, image/*" allows none`, ""},
		{"all ruled out", post(xmlRequest("café"), "Accept: */*;q=0"), 406, xacmlXML, "allows none", ""},
		{"too long to start reading", stream(xacml.MaxRequestBytes+1, broken), 413, xacmlJSON, "limit of 4194304 bytes", ""},
		{"too long to go on reading", stream(-1, io.MultiReader(padded(good, xacml.MaxRequestBytes+1), broken)), 413, xacmlJSON, "limit of 4194304 bytes", ""},
		{"broken off", stream(-1, io.MultiReader(strings.NewReader(good), broken)), 400, xacmlJSON, "connection lost", ""},
	}
	s := New(newConfig(t))
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			w := s.answer(tt.request)
			checkHeaders(t, w.Header(), tt.as, w.Body.Len())
			got := decode(t, tt.as, w.Body.Bytes())
			if w.Code != tt.code || got.Decision != "Indeterminate" || got.Status.StatusCode.Value != xacml.StatusSyntaxError ||
				!strings.Contains(got.Status.StatusMessage, tt.cause) {
				t.Errorf("got %d %+v, want %d and a syntax-error with %q", w.Code, got, tt.code, tt.cause)
			}
			if name, want, _ := strings.Cut(tt.field, ": "); w.Header().Get(name) != want {
				t.Errorf("%s is %q, want %q", name, w.Header().Get(name), want)
			}
		})
	}
}

func padded(text string, size int) *strings.Reader {
	return strings.NewReader(text + strings.Repeat(" ", size-len(text)))
}

func TestLargestRequest(t *testing.T) {
	s := New(newConfig(t))
	for _, length := range []int64{xacml.MaxRequestBytes, -1} {
		r := newRequest(http.MethodPost, "/pdp", "")
		r.ContentLength = length
		r.Body = io.NopCloser(padded(jsonRequest("delete"), xacml.MaxRequestBytes))
		if got := decode(t, xacmlJSON, s.answer(r).Body.Bytes()); got.Decision != "Deny" {
			t.Errorf("with Content-Length %d: got %+v, want Deny", length, got)
		}
	}
}

func TestHugeBuffersAreNotPooled(t *testing.T) {
	var pool bufferPool
	huge := &buffers{out: make([]byte, maxPooledBytes+1)}
	pool.put(huge)
	if pool.get() == huge {
		t.Error("the pool kept a huge buffer")
	}
}

func TestRequestsAreLoggedOnlyAtDebug(t *testing.T) {
	for level, want := range map[slog.Level]bool{slog.LevelInfo: false, slog.LevelDebug: true} {
		var log bytes.Buffer
		config := newConfig(t)
		config.Log = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: level}))
		s := New(config)
		s.answer(newRequest(http.MethodPost, "/pdp", jsonRequest("delete")))
		s.answer(newRequest(http.MethodPost, "/pdp", "{"))
		for _, line := range []string{"code=200 decision=Deny", `code=400 decision=Indeterminate cause="line 1`} {
			if strings.Contains(log.String(), line) != want {
				t.Errorf("at %v, want %q logged to be %t:\n%s", level, line, want, &log)
			}
		}
	}
}

func TestUsualHeadersDoNotAllocate(t *testing.T) {
	body := []byte(jsonRequest("café"))
	for _, contentType := range []string{"", xacmlJSON, plainJSON + "; charset=UTF-8", "application/x-www-form-urlencoded"} {
		for _, accept := range [][]string{nil, {"*/*"}, {xacmlJSON}, {"application/json, text/plain, */*"}} {
			allocations := testing.AllocsPerRun(10, func() {
				format, _, _ := requestFormat(contentType, body)
				xacmlTypes.negotiate(accept, format)
			})
			if allocations != 0 {
				t.Errorf("Content-Type %q and Accept %q take %v allocations", contentType, accept, allocations)
			}
		}
	}
}

func FuzzHeaders(f *testing.F) {
	f.Add(xacmlXML+`; charset="utf-8"`, `text/*;q=0.5, */*;a="\`, "{")
	f.Add("\xff;", ",;=,", jsonRequest("café"))
	s := New(newConfig(f))
	f.Fuzz(func(t *testing.T, contentType, accept, body string) {
		w := s.answer(newRequest(http.MethodPost, "/pdp", body, "Content-Type: "+contentType, "Accept: "+accept))
		if w.Code == http.StatusOK {
			return
		}
		if got := decode(t, w.Header().Get("Content-Type"), w.Body.Bytes()); got.Decision != "Indeterminate" || got.Status.StatusMessage == "" {
			t.Errorf("a refusal with %d has %+v", w.Code, got)
		}
	})
}

func TestXACML2RequestGetsXACML2Response(t *testing.T) {
	const namespace = `xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os"`
	const request = `<Request ` + namespace + `><Subject/><Resource/><Action>` +
		`<Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:action:action-id" DataType="http://www.w3.org/2001/XMLSchema#string">` +
		`<AttributeValue>café</AttributeValue></Attribute></Action><Environment/></Request>`
	s := New(newConfig(t))
	for _, tt := range []struct {
		body, contentType, decision string
		code                        int
	}{
		{request, xacmlXML, "Permit", http.StatusOK},
		{request[:100], xacmlXML, "Indeterminate", http.StatusBadRequest},
		{request, "image/png", "Indeterminate", http.StatusUnsupportedMediaType},
	} {
		w := s.answer(newRequest(http.MethodPost, "/pdp", tt.body, "Content-Type: "+tt.contentType))
		if got := w.Body.String(); w.Code != tt.code || !strings.Contains(got, "<Response "+namespace) || !strings.Contains(got, ">"+tt.decision+"<") {
			t.Errorf("got %d %s, want %d and %s", w.Code, got, tt.code, tt.decision)
		}
	}
}

// A stalledBody is a body that stops coming until the test ends it.
type stalledBody <-chan struct{}

func (b stalledBody) Read([]byte) (int, error) {
	<-b
	return 0, io.EOF
}

func TestLargeBodiesShareOneBudgetOnAllRoutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := New(newConfig(t))
		padding := strings.Repeat(" ", 100<<10)
		large := func(path, body string) *http.Request {
			return newRequest("POST", path, padding+body, "Content-Type: application/json", "Authorization: Bearer "+operatorToken)
		}
		end := make(chan struct{})
		var senders sync.WaitGroup
		for range 5 {
			r := large("/pdp", "")
			r.ContentLength, r.Body = xacml.MaxRequestBytes, io.NopCloser(io.MultiReader(r.Body, stalledBody(end)))
			senders.Go(func() { s.answer(r) })
		}
		synctest.Wait()
		bodies := map[string]string{
			"/pdp": jsonRequest("café"), "/v1/explain": jsonRequest("café"), "/v1/import": "\n",
			"/access/v1/evaluation": `{"subject":{"type":"t","id":"s"},"resource":{"type":"t","id":"r"},"action":{"name":"a"}}`,
		}
		for path, body := range bodies {
			if w := s.answer(large(path, body)); w.Code != 429 || w.Header().Get("Retry-After") == "" {
				t.Errorf("%s without room: %d %s", path, w.Code, w.Body)
			}
		}
		if w := s.answer(newRequest("POST", "/pdp", jsonRequest("café"), "Content-Type: application/json")); w.Code != 200 {
			t.Errorf("a small body got %d", w.Code)
		}
		close(end)
		senders.Wait()
		for path, body := range bodies {
			if w := s.answer(large(path, body)); w.Code != 200 {
				t.Errorf("%s: %d %s", path, w.Code, w.Body)
			}
		}
	})
}
