package api

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
)

func TestAuditFilters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newFixture(t)
		time.Sleep(time.Hour)
		w.expect(200, "admin", "PATCH /objects/file", "")
		time.Sleep(time.Hour)
		w.expect(200, "pep", "DELETE /sessions/$session", "")
		for query, want := range map[string]string{
			"object=file":                            "put-object session-start patch-object session-end",
			"session=$session&order=newest":          "session-end session-start",
			"decision=Permit":                        "session-start",
			"subject=bob&tenant=globex":              "put-subject",
			"kind=put-role":                          "put-role put-role",
			"since=2000-01-01T09:00:00+08:00":        "patch-object session-end",
			"object=file&until=2000-01-01T01:00:00Z": "put-object session-start",
		} {
			var kinds []string
			for _, record := range decodeBody[ucon.Page[struct{ Kind string }]](w.expect(200, "operator", "GET /audit?"+query, "")).Items {
				kinds = append(kinds, record.Kind)
			}
			if got := strings.Join(kinds, " "); got != want {
				t.Errorf("%s: got %q, want %q", query, got, want)
			}
		}
	})
}

func TestExportOfManyPages(t *testing.T) {
	w := newFixture(t)
	w.expect(200, "other admin", "POST /import", objectLines(exportPageSize+5))
	var objects []string
	for line := range strings.Lines(w.get("/audit/export?tenant=globex&kind=put-object")) {
		var record struct{ Object string }
		err := json.Unmarshal([]byte(line), &record)
		objects = append(objects, `{"object":"`+must(record, err).Object+`"}`+"\n")
	}
	if strings.Join(objects, "") != objectLines(exportPageSize+5) {
		t.Errorf("got %d records, want each of %d once and in order", len(objects), exportPageSize+5)
	}
	w.expectBody("/audit/export?subject=nobody", "")
}

func TestCSV(t *testing.T) {
	w := newFixture(t)
	ids := []string{"=1+1", "+1", "-1", "@a", " =1", `a,"=1"`}
	want := []string{"object", "'=1+1", "'+1", "'-1", "'@a", "' =1", `a,"=1"`}
	for _, id := range ids {
		w.expect(201, "other admin", "PUT /objects/"+escapeSegment(id), `{"attributes":{"a":1}}`)
	}
	rows := must(csv.NewReader(strings.NewReader(w.get("/audit/export?tenant=globex&kind=put-object&format=csv"))).ReadAll())
	var got []string
	for _, row := range rows {
		got = append(got, row[slices.Index(rows[0], "object")])
	}
	if data := rows[1][slices.Index(rows[0], "data")]; !slices.Equal(got, want) || data != `{"attributes":{"a":1}}` {
		t.Errorf("got %q with the data %s, want %q", got, data, want)
	}
	for name := range openAPIAt("components", "schemas", "AuditRecord", "properties") {
		if !slices.Contains(rows[0], name) {
			t.Errorf("no column for %s", name)
		}
	}
}

func TestFailedExportBreaksTheConnection(t *testing.T) {
	for name, fail := range map[string]func(*fixture){
		"store": func(w *fixture) { w.store.broken.Store(true) },
		"token": func(w *fixture) { w.expect(204, "operator", "DELETE /tokens/"+w.tokens["admin"].ID, "") },
	} {
		w := newFixture(t)
		w.expect(200, "admin", "POST /import", objectLines(exportPageSize))
		answer := w.serveStreaming(w.request("admin", "GET /audit/export", nil))
		must(answer.Read(make([]byte, 1)))
		fail(w)
		if got, err := io.ReadAll(answer); !errors.Is(err, http.ErrAbortHandler) || strings.Count(string(got), "\n") != exportPageSize {
			t.Errorf("%s: got %d bytes and %v, want one page and a broken connection", name, len(got), err)
		}
	}
}
