package ucon

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// An AuditQuery selects audit records. Its zero fields select all.
type AuditQuery struct {
	Tenant, Subject, Object, Session string
	// Kind is such as "decision", "session-end" or "put-role".
	Kind string
	// Decision is Permit, Deny, NotApplicable or Indeterminate.
	Decision string
	// Since is inclusive, and Until is not.
	Since, Until time.Time
	NewestFirst  bool
}

// Audit lists audit records, each a JSON object. A tenant's admin gets those of
// that tenant alone.
func (s *Service) Audit(c Caller, q AuditQuery, p Paging) (Page[json.RawMessage], error) {
	page := Page[json.RawMessage]{Items: []json.RawMessage{}}
	filter, err := s.auditFilter(c, q, p.After)
	if err != nil {
		return page, err
	}
	limit, err := p.limit()
	if err = cmp.Or(err, s.journal.Sync()); err != nil {
		return page, err
	}
	records, err := auditlog.Search(s.store, filter, limit+1)
	if len(records) > limit {
		records, page.Next = records[:limit], strconv.FormatUint(records[limit-1].Number, 10)
	}
	for _, record := range records {
		page.Items = append(page.Items, record.JSON)
	}
	return page, err
}

func (s *Service) auditFilter(c Caller, q AuditQuery, after string) (auditlog.Filter, error) {
	tenantID, err := c.narrow(q.Tenant)
	f := auditlog.Filter{
		Kind: q.Kind, Tenant: tenantID, Subject: normal(q.Subject), Object: normal(q.Object), Session: q.Session,
		Decision: q.Decision, Since: q.Since, Until: q.Until, NewestFirst: q.NewestFirst,
	}
	if err = cmp.Or(c.must(AsAdmin), err); err != nil {
		return f, err
	}
	if !slices.Contains([]string{"", "Permit", "Deny", "NotApplicable", "Indeterminate"}, q.Decision) {
		return f, invalid("decision", "must be Permit, Deny, NotApplicable or Indeterminate")
	}
	if c.Tenant != "" {
		owner, err := readTenant(s, c, c.Tenant, func(t *tenant) (tenantRecord, error) { return t.tenantRecord, nil })
		if err != nil {
			return f, err
		}
		// A cluster's queue may bring records of a deleted tenant after its name is used again.
		if f.First = owner.Since; s.cluster != nil && f.Since.Before(owner.Created) {
			f.Since = owner.Created
		}
	}
	switch number, err := strconv.ParseUint(after, 10, 63); {
	case after == "":
	case err != nil:
		return f, invalid("after", "must be the id of an audit record")
	case !q.NewestFirst:
		f.First = max(f.First, number+1)
	case number <= 1: // nothing is before it
		f.First, f.Last = 2, 1
	default:
		f.Last = number - 1
	}
	return f, nil
}
