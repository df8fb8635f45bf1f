package ucon

import (
	"encoding/json"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/journal"
)

// A tx is one atomic change, made under the Service's lock. It changes memory at
// once and has no undo, so it must find all faults before it changes anything.
type tx struct {
	*Service
	caller Caller
	at     time.Time

	changes []journal.Change
	records []byte
	pending *pending
}

// update makes a change, checks the sessions that it bears on, and waits until
// all of that is durable.
func (s *Service) update(c Caller, change func(*tx) error) error {
	var w pending
	return w.finish(s, w.add(s, c, change))
}

// pending gathers changes that are made, but not yet followed up.
type pending struct {
	batch *journal.Batch
	// due are the sessions that the changes bear on.
	due []*session
}

func (w *pending) add(s *Service, c Caller, change func(*tx) error) error {
	if err := s.journal.Throttle(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	t := tx{Service: s, caller: c, at: s.now(), pending: w}
	refusal := change(&t)
	if len(t.changes)+len(t.records) > 0 { // a refusal may be on record
		batch, err := s.journal.Append(t.changes, t.records, t.at)
		if err != nil {
			return err
		}
		w.batch = batch
	}
	return refusal
}

// finish returns outcome, unless the store fails.
func (w *pending) finish(s *Service, outcome error) error {
	// A check can end a session, whose updates bear on further ones.
	for len(w.due) > 0 {
		due := w.due
		w.due = nil
		if err := s.check(w, due, false); err != nil {
			s.journal.Fail(err) // or a session would go on unchecked
			return err
		}
	}
	var err error
	if w.batch != nil {
		err = w.batch.Wait()
	} else {
		// The call may have found its work done by one that is not yet durable.
		err = s.journal.Sync()
	}
	if err != nil {
		return err
	}
	return outcome
}

func (t *tx) put(table, id string, record any) {
	data, err := json.Marshal(record)
	if err != nil {
		panic(err) // records are of our own types, and their values have been checked
	}
	t.changes = append(t.changes, journal.Change{Table: table, ID: id, Data: data})
}

func (t *tx) remove(table, id string) {
	t.changes = append(t.changes, journal.Change{Table: table, ID: id})
}

// flush makes all changes so far durable, for the rare tx that scans the store.
func (t *tx) flush() error {
	if _, err := t.journal.Append(t.changes, t.records, t.at); err != nil {
		return err
	}
	t.changes, t.records = nil, nil
	return t.journal.Sync()
}

// record adds an audit record, once for each of the tenants if there are any.
func (t *tx) record(e auditlog.Event, tenants ...string) {
	e.Time, e.Caller = t.at, t.caller.String()
	if len(tenants) == 0 {
		t.records = e.Append(t.records)
	}
	for _, e.Tenant = range tenants {
		t.records = e.Append(t.records)
	}
}

// recheckTenant makes all sessions in a tenant due, or all there are if it is "".
func (t *tx) recheckTenant(name string) {
	for _, s := range t.live {
		if (Caller{Tenant: name}).reaches(s.Tenants) {
			t.recheck(s)
		}
	}
}

// recheck has a session checked before the caller returns, even if another caller
// is about to check it too: that one may have many others to check first.
func (t *tx) recheck(s *session) {
	if !t.isDue(s) {
		s.dueFor, t.pending.due = t.pending, append(t.pending.due, s)
	}
}

func (t *tx) isDue(s *session) bool { return s.dueFor == t.pending }
