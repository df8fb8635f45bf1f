package ucon

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/journal"
)

// An AuditBatch is what one node has been given through [Cluster.Record].
type AuditBatch struct {
	// Source is never used by two processes, and Number counts its batches.
	Source string
	Number uint64
	// Records are joined end to end. All their times lie from Earliest to Latest.
	Records          []byte
	Earliest, Latest time.Time
}

// recordDecisions keeps the audit records of stateless decisions. A single server
// does not wait for them.
func (s *Service) recordDecisions(records []byte, at time.Time) (err error) {
	if s.cluster == nil {
		_, err = s.journal.Append(nil, records, at, at)
		return err
	}
	// The wait may be long enough for the decisions to be out of date.
	return cmp.Or(s.cluster.Record(records, at), s.Err())
}

// decisionRecords are those of one request. In a cluster they are gathered, since
// each recordDecisions is a wait.
type decisionRecords struct {
	*Service
	at       time.Time
	gathered []byte
}

const maxGathered = 256 << 10

func (d *decisionRecords) add(records []byte) error {
	if d.cluster == nil {
		return d.recordDecisions(records, d.at)
	}
	if d.gathered = append(d.gathered, records...); len(d.gathered) < maxGathered {
		return nil
	}
	return d.flush()
}

func (d *decisionRecords) flush() error {
	records := d.gathered
	if d.gathered = records[:0]; len(records) == 0 {
		return nil
	}
	return d.recordDecisions(records, d.at)
}

// Record adds batches to the audit log of a Replica that leads, and returns once they
// are durable. Each is stored once, however often and in whatever order they come.
// It may be called at any time.
func (r *Replica) Record(batches ...AuditBatch) error {
	if following, _ := read(r.Service, func() (bool, error) { return r.mirror != nil, nil }); following {
		return errFollower
	}
	for _, b := range batches {
		if err := cmp.Or(r.journal.Throttle(), r.recordOnce(b)); err != nil {
			return err
		}
	}
	return r.journal.Sync()
}

func (s *Service) recordOnce(b AuditBatch) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	source, err := get[auditSource](s.journal, tableAuditSources, b.Source)
	if source = cmp.Or(source, &auditSource{}); err != nil || !source.add(b.Number) {
		return err
	}
	source.Heard = s.now()
	data, err := json.Marshal(source)
	if err == nil {
		_, err = s.journal.Append([]journal.Change{{Table: tableAuditSources, ID: b.Source, Data: data}}, b.Records, b.Earliest, b.Latest)
	}
	return err
}

// An auditSource says which batches of one source are stored.
type auditSource struct {
	// Runs are the first and the last of consecutive numbers, in order.
	Runs  [][2]uint64 `json:"runs"`
	Heard time.Time   `json:"heard"`
}

func (a *auditSource) add(n uint64) (isNew bool) {
	i, _ := slices.BinarySearchFunc(a.Runs, n, func(run [2]uint64, n uint64) int { return cmp.Compare(run[1], n) })
	if i < len(a.Runs) && a.Runs[i][0] <= n {
		return false
	}
	run, from, to := [2]uint64{n, n}, i, i
	if i > 0 && a.Runs[i-1][1]+1 == n {
		run[0], from = a.Runs[i-1][0], i-1
	}
	if i < len(a.Runs) && a.Runs[i][0] == n+1 {
		run[1], to = a.Runs[i][1], i+1
	}
	a.Runs = slices.Replace(a.Runs, from, to, run)
	return true
}

// sourceRetention is far longer than a stored batch stays in a queue.
const sourceRetention = 30 * 24 * time.Hour

func (s *Service) sweepAuditSources(ctx context.Context) error {
	silent, before := sweeper{Service: s, table: tableAuditSources}, s.now().Add(-sourceRetention)
	err := each(s.store, tableAuditSources, "", "", func(id string, source *auditSource) (_ bool, err error) {
		if source.Heard.Before(before) {
			err = silent.add(id)
		}
		return ctx.Err() == nil, err
	})
	return cmp.Or(err, silent.flush())
}
