package auditlog

import (
	"encoding/json"
	"strconv"
	"time"

	"github.com/trucon/trucon/xacml"
)

// An Event is what one record says. Empty fields are left out.
type Event struct {
	Time time.Time
	Kind string
	// Tenant is the one tenant that may read the record.
	Tenant, Caller                   string
	Subject, Object, Action, Session string
	Decision, Reason, Detail         string
	// Policies and Attributes come from AppendPolicy and AppendAttribute.
	Policies, Attributes []byte
	// Data tells more about a change. It must be fit for json.Marshal.
	Data any
}

// The bounds on what a request can make a record hold.
const (
	maxText      = 2048
	maxValueText = 256
	maxValues    = 32
	maxListBytes = 16 << 10
)

// Append appends e as a line.
func (e *Event) Append(b []byte) []byte {
	b = append(b, `{"time":"`...)
	b = append(e.Time.UTC().AppendFormat(b, time.RFC3339Nano), '"')
	for _, field := range [...][2]string{
		{"kind", e.Kind}, {"tenant", e.Tenant}, {"caller", e.Caller},
		{"subject", e.Subject}, {"object", e.Object}, {"action", e.Action}, {"session", e.Session},
		{"decision", e.Decision}, {"reason", e.Reason}, {"detail", e.Detail},
	} {
		b = appendField(b, field[0], field[1])
	}
	b = appendList(b, "policies", e.Policies)
	b = appendList(b, "attributes", e.Attributes)
	if e.Data != nil {
		if data, err := json.Marshal(e.Data); err == nil {
			b = append(append(b, `,"data":`...), data...)
		}
	}
	return append(b, "}\n"...)
}

// AppendFor appends e once for each of the tenants, or as it is if there are none.
func (e *Event) AppendFor(b []byte, tenants []string) []byte {
	if len(tenants) == 0 {
		return e.Append(b)
	}
	own := *e
	for _, own.Tenant = range tenants {
		b = own.Append(b)
	}
	return b
}

func appendField(b []byte, name, text string) []byte {
	if text == "" {
		return b
	}
	b = append(append(append(b, `,"`...), name...), `":`...)
	return appendString(b, text, maxText)
}

// appendList takes items that each start with a comma.
func appendList(b []byte, name string, items []byte) []byte {
	if len(items) == 0 {
		return b
	}
	b = append(append(append(b, `,"`...), name...), `":[`...)
	b = append(append(b, items[1:]...), ']')
	if len(items) > maxListBytes {
		b = append(append(append(b, `,"`...), name...), `Cut":true`...)
	}
	return b
}

// AppendPolicy adds a policy to a list. revision is 0 unless it was uploaded.
func AppendPolicy(list []byte, id xacml.PolicyID, byOperator bool, revision int) []byte {
	if len(list) > maxListBytes {
		return list
	}
	list = appendString(append(list, `,{"id":`...), id.ID, maxText)
	list = appendField(list, "version", id.Version)
	if revision > 0 {
		list = strconv.AppendInt(append(list, `,"revision":`...), int64(revision), 10)
	}
	if byOperator {
		list = append(list, `,"operator":true`...)
	}
	return append(list, '}')
}

// AppendAttribute adds an attribute that was read to a list.
func AppendAttribute(list []byte, d *xacml.Designator, values []xacml.Value) []byte {
	if len(list) > maxListBytes {
		return list
	}
	list = appendString(append(list, `,{"category":`...), shortCategory(d.Category), maxText)
	list = append(appendField(list, "id", d.ID), `,"values":[`...)
	for i, v := range values[:min(len(values), maxValues)] {
		if i > 0 {
			list = append(list, ',')
		}
		list = appendString(list, v.String(), maxValueText)
	}
	list = append(list, ']')
	if len(values) > maxValues {
		list = strconv.AppendInt(append(list, `,"count":`...), int64(len(values)), 10)
	}
	return append(list, '}')
}

func shortCategory(id string) string {
	switch id {
	case xacml.AccessSubject:
		return "subject"
	case xacml.Resource:
		return "resource"
	case xacml.Action:
		return "action"
	case xacml.Environment:
		return "environment"
	}
	return id
}

// plain tells the bytes that JSON needs no escape for.
var plain = func() (table [256]bool) {
	for c := ' '; c <= '~'; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// appendString quotes s, cut to a limit. The same s always gives the same bytes.
func appendString(b []byte, s string, limit int) []byte {
	if len(s) > limit {
		s = s[:limit] + "…"
	}
	for i := range len(s) {
		if !plain[s[i]] {
			quoted, _ := json.Marshal(s) // a string cannot fail
			return append(b, quoted...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}
