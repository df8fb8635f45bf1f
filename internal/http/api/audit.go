package api

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strings"
	"unicode"

	"github.com/trucon/trucon/ucon"
)

// exportPageSize is how many records an export holds in memory.
const exportPageSize = 1000

func (q query) audit() (ucon.AuditQuery, error) {
	since, err := q.time("since")
	if err != nil {
		return ucon.AuditQuery{}, err
	}
	until, err := q.time("until")
	if err != nil {
		return ucon.AuditQuery{}, err
	}
	order, err := q.choice("order", "oldest", "newest")
	if err != nil {
		return ucon.AuditQuery{}, err
	}
	return ucon.AuditQuery{
		Tenant: q["tenant"], Subject: q["subject"], Object: q["object"], Session: q["session"],
		Kind: q["kind"], Decision: q["decision"], Since: since, Until: until, NewestFirst: order == "newest",
	}, nil
}

func listAudit(c *call) error {
	q, err := c.query.audit()
	if err != nil {
		return err
	}
	return respondPage(c, func(p ucon.Paging) (ucon.Page[json.RawMessage], error) {
		return c.Service.AuditContext(c.r.Context(), c.caller, q, p)
	})
}

func exportAudit(c *call) error {
	q, err := c.query.audit()
	if err != nil {
		return err
	}
	format, err := c.query.choice("format", "jsonl", "csv")
	if err != nil {
		return err
	}
	var out bytes.Buffer
	contentType, write := jsonLines, writeLines
	if format == "csv" {
		contentType, write = "text/csv; charset=utf-8", writeCSV
		out.WriteString(csvHeader)
	}
	c.setAttachment(contentType, "audit."+format)
	s := c.stream()
	defer s.close()
	p := ucon.Paging{Limit: exportPageSize}
	for {
		page, err := c.Service.AuditContext(c.r.Context(), c.caller, q, p)
		if err != nil {
			return err
		}
		if err := c.reauthenticate(); err != nil {
			return err
		}
		if err := write(&out, page.Items); err != nil {
			return err
		}
		if _, err := out.WriteTo(s); err != nil || page.Next == "" {
			return err
		}
		p.After = page.Next
	}
}

const jsonLines = "application/jsonl"

func writeLines(out *bytes.Buffer, records []json.RawMessage) error {
	for _, record := range records {
		out.Write(record)
		out.WriteByte('\n')
	}
	return nil
}

// csvHeader names the members of an audit record.
const csvHeader = "id,time,kind,tenant,caller,subject,object,action,session,decision,reason,detail," +
	"policies,attributes,data,policiesCut,attributesCut\n"

// writeCSV writes a row for each record. Values other than strings are written as JSON.
func writeCSV(out *bytes.Buffer, records []json.RawMessage) error {
	columns := strings.Split(strings.TrimSpace(csvHeader), ",")
	w, row := csv.NewWriter(out), make([]string, len(columns))
	for _, data := range records {
		var record map[string]json.RawMessage
		if err := json.Unmarshal(data, &record); err != nil {
			return err
		}
		for i, name := range columns {
			row[i] = csvCell(record[name])
		}
		if err := w.Write(row); err != nil {
			return err
		}
	}
	w.Flush()
	return w.Error()
}

// csvCell formats a value, with an apostrophe in front if a spreadsheet could run it as a formula.
func csvCell(value json.RawMessage) string {
	text := string(value)
	if strings.HasPrefix(text, `"`) {
		_ = json.Unmarshal(value, &text) // it is valid
	}
	if start := strings.TrimLeftFunc(text, unicode.IsSpace); start != "" && strings.ContainsAny(start[:1], "=+-@") {
		return "'" + text
	}
	return text
}
