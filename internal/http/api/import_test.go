package api

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/trucon/trucon/ucon"
)

func TestImport(t *testing.T) {
	longest := `{"object":"longest"}`
	longest += strings.Repeat(" ", MaxJSONBytes-len(longest))
	w := newFixture(t)
	got := w.expect(200, "admin", "POST /import", strings.Join([]string{
		`{"subject":"carol","attributes":{"age":30},"roles":{"acme":["dev"]}}`,
		``,
		`{"subject":"bob"}`,
		`{"subject":"x","object":"x"}`,
		`{"object":"x","attributes":{"a":1,"a":2}}`,
		"{\"object\":\"caf\xe9\"}",
		longest + " ",
		longest + longest + longest,
		longest,
		`{"subject":`,
		"\uFEFF" + `{"object":"last"}`,
	}, "\r\n")).Body.String()
	want := `{"line":3,"field":"id","error":"id: this id is not available"}
{"line":4,"field":"subject","error":"subject: a line needs either this or object"}
{"line":5,"field":"attributes.a","error":"attributes.a: is given more than once"}
{"line":6,"field":"line","error":"line: is not UTF-8: save it so, or name its encoding as in \"Content-Type: application/json; charset=gbk\""}
{"line":7,"field":"line","error":"line: is longer than the limit of 1048576 bytes"}
{"line":8,"field":"line","error":"line: is longer than the limit of 1048576 bytes"}
{"line":10,"field":"line","error":"line: is not JSON at byte 13: unexpected end of JSON input"}
{"lines":11,"imported":3,"failed":7,"done":true}
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	w.expectBody("/subjects/carol", `{"id":"carol","tenants":["acme"],"attributes":{"age":30},"roles":{"acme":["dev"]}}`)
	w.expectBody("/objects?after=file", `{"items":[{"id":"last","tenants":["acme"],"attributes":{}},{"id":"longest","tenants":["acme"],"attributes":{}}]}`)
	if got := w.expect(200, "admin", "POST /import", "").Body.String(); got != `{"lines":0,"imported":0,"failed":0,"done":true}`+"\n" {
		t.Errorf("an empty import gives %s", got)
	}
}

func objectLines(n int) string {
	var lines strings.Builder
	for i := range n {
		fmt.Fprintf(&lines, `{"object":"o%d"}`+"\n", i)
	}
	return lines.String()
}

func TestImportOfAClientThatSendsAllBeforeItReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newFixture(t)
		body, in := io.Pipe()
		answer := w.serveStreaming(w.request("admin", "POST /import", body))
		for range 30 {
			must(io.WriteString(in, strings.Repeat("[]\n", batchLines)))
		}
		must(io.WriteString(in, objectLines(2)))
		in.Close()
		got := string(must(io.ReadAll(answer)))
		if n := strings.Count(got, `"line":`); n != maxReportedErrors || !strings.HasSuffix(got, `{"lines":30002,"imported":2,"failed":30000,"done":true}`+"\n") {
			t.Errorf("got %d errors, and at the end %s", n, got[len(got)-100:])
		}
	})
}

func TestImportInBatches(t *testing.T) {
	w := newFixture(t)
	got := w.expect(200, "admin", "POST /import", objectLines(2100)).Body.String()
	want := `{"lines":1000,"imported":1000,"failed":0}
{"lines":2000,"imported":2000,"failed":0}
{"lines":2100,"imported":2100,"failed":0,"done":true}
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestImportThatStopsEarly(t *testing.T) {
	const second = `{"object":"second"}` + "\n"
	tests := map[string]func(*fixture, *io.PipeWriter){
		"the token is unknown, expired or revoked": func(w *fixture, in *io.PipeWriter) {
			w.expect(204, "operator", "DELETE /tokens/"+w.tokens["admin"].ID, "")
			must(io.WriteString(in, second))
		},
		"the body cannot be read: unexpected EOF": func(_ *fixture, in *io.PipeWriter) {
			must(io.WriteString(in, strings.TrimSpace(second)))
			in.CloseWithError(io.ErrUnexpectedEOF)
		},
	}
	for cause, act := range tests {
		synctest.Test(t, func(t *testing.T) {
			w := newFixture(t)
			body, in := io.Pipe()
			answer := bufio.NewReader(w.serveStreaming(w.request("admin", "POST /import", body)))
			must(io.WriteString(in, objectLines(1)))
			if got := must(answer.ReadString('\n')); got != `{"lines":1,"imported":1,"failed":0}`+"\n" {
				t.Fatalf("the first line is answered with %s", got)
			}
			act(w, in)
			got, err := io.ReadAll(answer)
			if string(got) != `{"lines":1,"imported":1,"failed":0,"error":"`+cause+`"}`+"\n" || !errors.Is(err, http.ErrAbortHandler) {
				t.Errorf("got %s, %v; want %q and a broken connection", got, err, cause)
			}
			if _, err := w.service.Entity(operator, ucon.Object, "second"); !errors.Is(err, ucon.ErrNotFound) {
				t.Errorf("the second line was carried out: %v", err)
			}
		})
	}
}
