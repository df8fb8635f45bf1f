// Package audit has the calls on the audit log: queries, the sealing and bounding of the log, and
// the records that reach a cluster's leader from the other nodes.
package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/admin"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// Query lists the audit records that the caller may see.
func Query(ctx context.Context, s *partition.State, c model.Caller, q model.AuditQuery, p model.Paging) (model.Page[json.RawMessage], error) {
	page := model.Page[json.RawMessage]{Items: []json.RawMessage{}}
	filter, err := filterOf(ctx, s, c, q)
	if err != nil {
		return page, err
	}
	if err := startAfter(&filter, p.After); err != nil {
		return page, err
	}
	limit, err := records.Limit(p)
	if err != nil {
		return page, err
	}
	if err := s.Journal.Sync(ctx); err != nil {
		return page, err
	}
	job := s.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	if err := job.Admit(s.Account(c.Tenant)); err != nil {
		return page, err
	}
	found, more, err := auditlog.Search(s.Store, filter, limit, func() error { return fair.Pace(job) })
	if more {
		page.Next = strconv.FormatUint(found[len(found)-1].Number, 10)
	}
	for _, record := range found {
		page.Items = append(page.Items, record.JSON)
	}
	return page, err
}

func filterOf(ctx context.Context, s *partition.State, c model.Caller, q model.AuditQuery) (auditlog.Filter, error) {
	tenant, err := rights.ChooseTenant(c, q.Tenant, model.AsAdmin)
	if err != nil {
		return auditlog.Filter{}, err
	}
	if !slices.Contains([]string{"", "Permit", "Deny", "NotApplicable", "Indeterminate"}, q.Decision) {
		return auditlog.Filter{}, reject.Invalid("decision", "must be Permit, Deny, NotApplicable or Indeterminate")
	}
	f := auditlog.Filter{
		Kind: q.Kind, Tenant: tenant, Subject: naming.Normalize(q.Subject), Object: naming.Normalize(q.Object), Session: q.Session,
		Decision: q.Decision, Since: q.Since, Until: q.Until, NewestFirst: q.NewestFirst,
	}
	if c.Tenant == "" {
		return f, nil
	}
	// An admin must not see the records of a deleted tenant of the same name.
	t, err := admin.ManagedTenant(ctx, s, c, c.Tenant)
	if err != nil {
		return f, err
	}
	f.First = t.FirstAuditRecord
	// A cluster's queue may bring them even after the name has been used again.
	if s.Cluster != nil && f.Since.Before(t.Created) {
		f.Since = t.Created
	}
	return f, nil
}

// startAfter narrows a filter to the records that come after one, in the filter's order.
func startAfter(f *auditlog.Filter, id string) error {
	if id == "" {
		return nil
	}
	number, err := strconv.ParseUint(id, 10, 63)
	switch {
	case err != nil:
		return reject.Invalid("after", "must be the id of an audit record")
	case !f.NewestFirst:
		f.First = max(f.First, number+1)
	case number <= 1: // Nothing is before it, and a Last of 0 would mean no bound.
		f.First, f.Last = 2, 1
	default:
		f.Last = number - 1
	}
	return nil
}

// A Batch is some audit records from one node. See ucon.AuditBatch.
type Batch struct {
	Source           string
	Number           uint64
	Records          []byte
	Earliest, Latest time.Time
}

// A Receiver stores each Batch once, however often and in whatever order they come. The
// zero Receiver is ready for use.
type Receiver struct{ mu sync.Mutex }

// Receive adds a batch to the journal of a leader, and does not wait for the store.
func (r *Receiver) Receive(ctx context.Context, s *partition.State, b Batch) error {
	if err := s.Journal.Throttle(ctx); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	source, err := records.Get[Source](s.Journal, store.AuditSources, b.Source)
	if err != nil {
		return err
	}
	source = cmp.Or(source, &Source{})
	if !source.add(b.Number) {
		return nil
	}
	source.Heard = s.Now()
	data, err := json.Marshal(source)
	if err != nil {
		return err
	}
	_, err = s.Journal.Append([]journal.Change{{Table: store.AuditSources, ID: b.Source, Data: data}}, b.Records)
	return err
}

// A Source is a record of [store.AuditSources]. It says which batches of one source are stored.
type Source struct {
	// Runs are the first and the last of consecutive numbers, in order.
	Runs [][2]uint64 `json:"runs"`
	// Heard is when the last batch was stored.
	Heard time.Time `json:"heard"`
}

func (s *Source) add(n uint64) (isNew bool) {
	i, _ := slices.BinarySearchFunc(s.Runs, n, func(run [2]uint64, n uint64) int { return cmp.Compare(run[1], n) })
	if i < len(s.Runs) && s.Runs[i][0] <= n {
		return false
	}
	// The new run takes in the neighbours that it touches.
	run, from, to := [2]uint64{n, n}, i, i
	if i > 0 && s.Runs[i-1][1]+1 == n {
		run[0], from = s.Runs[i-1][0], i-1
	}
	if i < len(s.Runs) && s.Runs[i][0] == n+1 {
		run[1], to = s.Runs[i][1], i+1
	}
	s.Runs = slices.Replace(s.Runs, from, to, run)
	return true
}
