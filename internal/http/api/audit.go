package api

import (
	"bytes"
	"cmp"
	"encoding/json"

	"github.com/trucon/trucon/ucon"
)

// exportPage is how many records an export holds in memory.
const exportPage = 1000

func (q query) audit() (ucon.AuditQuery, error) {
	since, sinceErr := q.time("since")
	until, untilErr := q.time("until")
	order, orderErr := q.choice("order", "oldest", "newest")
	return ucon.AuditQuery{
		Tenant: q["tenant"], Subject: q["subject"], Object: q["object"], Session: q["session"],
		Kind: q["kind"], Decision: q["decision"], Since: since, Until: until, NewestFirst: order == "newest",
	}, cmp.Or(sinceErr, untilErr, orderErr)
}

func listAudit(c *call) error {
	q, err := c.query.audit()
	if err != nil {
		return err
	}
	return list(c, func(p ucon.Paging) (ucon.Page[json.RawMessage], error) { return c.Service.Audit(c.caller, q, p) })
}

func exportAudit(c *call) error {
	q, queryErr := c.query.audit()
	format, err := c.query.choice("format", "jsonl", "csv")
	if err = cmp.Or(queryErr, err); err != nil {
		return err
	}
	var out bytes.Buffer
	contentType, write := jsonLines, writeLines
	if format == "csv" {
		contentType, write = "text/csv; charset=utf-8", writeCSV
		out.WriteString(csvHeader)
	}
	c.attach(contentType, "audit."+format)
	s := c.stream()
	defer s.close()
	for p := (ucon.Paging{Limit: exportPage}); ; {
		page, err := c.Service.Audit(c.caller, q, p)
		if err = cmp.Or(err, c.stillAuthenticated(), write(&out, page.Items)); err != nil {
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
