package console_test

import (
	"encoding/csv"
	"encoding/json"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
)

func TestAuditFiltersAndDetails(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.call("POST", "/sessions", `{"subject":"bob","object":"/src/acme/main.go","action":"read"}`)
	b := s.open(operatorToken, "audit")
	b.see("Page 1")
	b.screenshot("audit")
	b.write("Subject", "bob")
	b.choose("Decision", "Permit")
	b.seeNo("王芳")
	b.press("session-start")
	b.seeIn("dialog", "urn:trucon:example:source-code", "tester", "/src/acme/main.go")
	b.screenshot("audit-record")
	b.keys(kb.Escape)
	b.until(`() => nameOf(document.activeElement) === "session-start"`)
	b.run(`() => control("Before").value = "2001-01-01T00:00"`)
	b.press("Filter")
	b.see("No records match")
	b.press("Clear")
	b.see("王芳")
}

func TestExportKeepsTextAsText(t *testing.T) {
	t.Parallel()
	const formula, twoLines = "=1+1 王", "first\nsecond"
	s := newSite(t)
	s.call("PUT", "/subjects/"+url.PathEscape(formula), `{"tenants":["acme"],"attributes":{"note":"first\nsecond"}}`)
	b := s.open(operatorToken, "audit?subject="+url.QueryEscape(formula))
	b.seeIn("tr", formula, `first\nsecond`)

	b.press("Export CSV")
	text, marked := strings.CutPrefix(b.downloaded("audit.csv"), "\ufeff")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	check(t, err)
	if !marked || len(rows) != 2 || rows[1][5] != "'"+formula {
		t.Errorf("want a byte-order mark and one record with its formula escaped, got %q", rows)
	}

	b.press("Export JSON Lines")
	var record struct {
		Subject string
		Data    struct{ Attributes struct{ Note string } }
	}
	lines := b.downloaded("audit.jsonl")
	check(t, json.Unmarshal([]byte(lines), &record))
	if strings.Count(lines, "\n") != 1 || record.Subject != formula || record.Data.Attributes.Note != twoLines {
		t.Errorf("the export is %q", lines)
	}
}
