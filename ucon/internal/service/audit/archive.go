package audit

import (
	"cmp"
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/rights"
)

// minShortLimit is what the log may grow to even while room on the disk is short.
const minShortLimit = 1 << 20

// An Archiver seals the tail of a leader's audit log, and keeps the log within its bounds of age
// and size. It is safe for concurrent use.
type Archiver struct {
	state *partition.State
	limit int64
	// Size is the bytes of the sealed log after the last step, and Dropped counts the records that
	// have been dropped for size.
	Size, Dropped atomic.Int64

	// mu is held for one step, and guards the rest.
	mu     sync.Mutex
	sealer auditlog.Sealer
	// shortLimit is set while room on the disk is short, to the size that the log had when that began.
	shortLimit int64
	loggedHead string
}

// NewArchiver takes the most bytes of the log, or 0 for no bound.
func NewArchiver(s *partition.State, limit int64) *Archiver {
	return &Archiver{state: s, limit: cmp.Or(limit, math.MaxInt64), sealer: auditlog.Sealer{Log: s.Store}}
}

// Pause waits for the step that is under way, and keeps the next from starting. A restore needs
// that, or changes that were worked out for one store would reach the other.
func (a *Archiver) Pause() (resume func()) {
	a.mu.Lock()
	a.shortLimit = 0 // It is the size of this log, and another may take its place.
	return a.mu.Unlock
}

// Archive seals all that is due, and deletes the records from before expiry, which may be zero.
func (a *Archiver) Archive(ctx context.Context, expiry time.Time) error {
	if !a.state.IsLeading() {
		return partition.ErrFollower
	}
	for {
		if sealed, err := a.step(ctx, expiry); err != nil || !sealed {
			return err
		}
	}
}

// step seals at most one volume.
func (a *Archiver) step(ctx context.Context, expiry time.Time) (sealed bool, _ error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := a.state
	if err := s.Journal.Sync(ctx); err != nil {
		return false, err
	}
	limit, margin, err := a.limitInForce()
	if err != nil {
		return false, err
	}
	a.sealer.RoomIsShort = a.shortLimit > 0
	job := s.Account("").Begin(ctx, fair.Background)
	changes, err := a.sealer.Seal(s.Now(), expiry, func() error { return fair.Pace(job) })
	job.End()
	if changes != nil {
		err = a.commit(changes, nil)
	}
	if err != nil {
		return false, err
	}
	if err := auditlog.Expire(ctx, s.Store, expiry, a.commit); err != nil {
		return false, err
	}
	if err := auditlog.Trim(ctx, s.Store, limit, margin, a.commit); err != nil {
		return false, err
	}
	size, _, err := auditlog.Status(s.Store)
	a.Size.Store(size)
	return changes != nil, err
}

// limitInForce keeps the log from growing while room is short. It does not shrink it, even by a
// margin, since then whatever else fills the disk would erase the log bit by bit.
func (a *Archiver) limitInForce() (limit, margin int64, _ error) {
	if a.state.Room() >= 0 {
		a.shortLimit = 0
	} else if a.shortLimit == 0 {
		size, _, err := auditlog.Status(a.state.Store)
		if err != nil {
			return 0, 0, err
		}
		a.shortLimit = max(size, minShortLimit)
	}
	if a.shortLimit > 0 && a.shortLimit < a.limit {
		return a.shortLimit, 0, nil
	}
	return a.limit, a.limit / 20, nil
}

// commit stores changes with a record of each loss, so that no crash leaves a loss without one. It
// has no context, since the next step must find the changes in the store.
func (a *Archiver) commit(tables records.Tables, losses []auditlog.Loss) error {
	var changes []journal.Change
	for table, changed := range tables {
		for id, data := range changed {
			changes = append(changes, journal.Change{Table: table, ID: id, Data: data})
		}
	}
	var lines []byte
	for _, loss := range losses {
		event := auditlog.Event{
			Time: a.state.Now(), Kind: "trim-audit", Tenant: loss.Tenant, Caller: rights.System.String(),
			Data: map[string]any{"records": loss.Records, "until": loss.Until},
		}
		lines = event.Append(lines)
	}
	batch, err := a.state.Journal.Append(changes, lines)
	if err != nil {
		return err
	}
	if err := batch.Wait(context.Background()); err != nil {
		return err
	}
	for _, loss := range losses {
		a.Dropped.Add(int64(loss.Records))
		a.state.Log.Warn("audit records were dropped before their time, to keep the log within its size",
			"tenant", loss.Tenant, "several", loss.Shared, "mismatches", loss.Mismatches, "records", loss.Records, "until", loss.Until)
	}
	return nil
}

// LogHead logs the head of the hash chain if it has changed, so that it is kept outside the store too.
func (a *Archiver) LogHead() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	_, head, err := auditlog.Status(a.state.Store)
	if err == nil && head != a.loggedHead {
		a.loggedHead = head
		a.state.Log.Info("audit records are sealed", "head", head)
	}
	return err
}
