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
	// touched are the usages with differences that their sessions have yet to hear of.
	touched []*usage
}

// update makes a change, checks the sessions that it bears on, and waits until
// all of that is durable.
func (s *Service) update(c Caller, change func(*tx) error) error {
	var w pending
	return w.finish(s, w.add(s, c, change))
}

// pending gathers changes that are made, but not yet followed up. Goroutines may
// add to it together, since Service.mu guards it then.
type pending struct {
	batch *journal.Batch
	// due are the sessions that the changes bear on.
	due []*session
	// quiet keeps the checks that change nothing out of the audit log.
	quiet bool
}

const maxSpareRecords = 1 << 20

func (w *pending) add(s *Service, c Caller, change func(*tx) error) error {
	admit := s.admit
	if c.Kind == bySystem { // the checks that follow a change must not be dropped
		admit = s.journal.Throttle
	}
	if err := admit(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.mirror != nil && c.Kind != bySystem {
		return errFollower
	}
	t := tx{Service: s, caller: c, at: s.now(), pending: w, records: s.spareRecords[:0]}
	refusal := change(&t)
	t.recheckReaders()
	if cap(t.records) <= maxSpareRecords {
		s.spareRecords = t.records
	}
	if len(t.changes)+len(t.records) > 0 { // a refusal may be on record
		batch, err := s.journal.Append(t.changes, t.records, t.at, t.at)
		if err != nil {
			return err
		}
		w.batch = batch
	}
	return refusal
}

// follow checks the sessions that are due. It returns outcome, unless the store fails.
func (w *pending) follow(s *Service, outcome error) error {
	// A check can end a session, whose updates bear on further ones.
	for len(w.due) > 0 {
		due := w.due
		w.due = nil
		if err := s.check(w, due, false); err != nil {
			s.stop(err) // or a session would go on unchecked
			return err
		}
	}
	return outcome
}

// finish is follow, and then waits until all is durable.
func (w *pending) finish(s *Service, outcome error) error {
	err := w.follow(s, nil)
	if err != nil {
		return err
	}
	if w.batch != nil {
		err = w.batch.Wait()
	} else {
		// The call may have found its work done by one that is not yet durable.
		err = s.journal.Sync()
	}
	if err != nil {
		s.stop(err)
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
	if _, err := t.journal.Append(t.changes, t.records, t.at, t.at); err != nil {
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
