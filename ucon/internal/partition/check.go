package partition

import (
	"context"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

const (
	// batchSize is how many sessions are checked together. It is small enough for other
	// calls to get the partition's lock within a millisecond or so.
	batchSize = 128
	// maxLockTime is when a transaction leaves the rest of its batch to the next, as it must
	// if entities are large.
	maxLockTime = time.Millisecond
	// maxTurnTime is when a lane begins no further evaluation in its turn.
	maxTurnTime = 5 * time.Millisecond
)

// checkAll decides sessions again, and acts on the decisions. Those that cannot be settled
// with their batch come last, since each may have to wait for a reservation.
func (c *Call) checkAll(due []*liveSession, cause session.Cause) (err error) {
	defer c.state.recoverInto(&err)
	defer func() { c.due, c.marked = append(c.due, c.marked...), nil }()
	now := c.state.Now()
	for _, live := range due {
		live.markDue(now)
	}
	c.roundBegan, c.lastMarked = c.state.commits.Load(), now
	err = c.state.inTurns(due, batchSize, func(job *fair.Job, batch []*liveSession) ([]*liveSession, error) {
		if err := c.beginTurn(job, batch[0]); err != nil {
			return nil, err
		}
		return c.checkBatch(job, batch, cause)
	})
	if err != nil || len(c.setAside) == 0 {
		return err
	}
	alone := c.setAside
	c.setAside = nil
	return c.state.inTurns(alone, 1, func(job *fair.Job, one []*liveSession) ([]*liveSession, error) {
		if err := c.beginTurn(job, one[0]); err != nil {
			return nil, err
		}
		return nil, c.checkAlone(job, one[0], cause)
	})
}

// beginTurn waits for processor time before the snapshots are taken, so that they are fresh.
func (c *Call) beginTurn(job *fair.Job, first *liveSession) error {
	c.markOutdated()
	return job.Enter(first.home().work)
}

// markOutdated starts the time for a check of the sessions that this round's own updates have
// outdated, which are checked only in the next. It does so once a second, so that a long round
// does not go through an entity's sessions for each update.
func (c *Call) markOutdated() {
	now := c.state.Now()
	c.mu.Lock()
	tooSoon := now.Sub(c.lastMarked) < time.Second
	if !tooSoon {
		c.lastMarked = now
	}
	c.mu.Unlock()
	if tooSoon {
		return
	}
	due := c.takeDue()
	for _, live := range due {
		live.markDue(now)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.marked = append(c.marked, due...)
}

// isSettled reports whether another Call has checked a session since this round began, which
// is then needless. A tick is never needless, since it makes updates. The caller holds the session's lock.
func (c *Call) isSettled(live *liveSession, cause session.Cause) bool {
	return cause != session.OnTick && live.decidedAt > c.roundBegan
}

// A check is a session, with its new decision.
type check struct {
	live     *liveSession
	decision *decide.Decision
	// needed is false for a session that has ended, expired or been settled.
	needed bool
}

func beginCheck(live *liveSession) check {
	live.checks.Add(1)
	return check{live: live, decision: decide.New(decide.Usage{}, true)}
}

func (c check) end() {
	c.live.checks.Add(-1)
	c.decision.Release()
}

// checkBatch takes the snapshots of some sessions, evaluates them without a lock, and acts on
// the decisions. It sets aside a session whose decision is out of date by then, or whose
// subject or object is reserved. It returns those that the turn had no time for.
func (c *Call) checkBatch(job *fair.Job, batch []*liveSession, cause session.Cause) (rest []*liveSession, _ error) {
	// A revocation is not paced: it takes access away, and happens once.
	if cause == session.OnTick {
		if err := c.writer.Pace(job); err != nil {
			return nil, err
		}
	}
	checks := make([]check, len(batch))
	for i, live := range batch {
		checks[i] = beginCheck(live)
	}
	defer func() {
		for _, check := range checks {
			check.end()
		}
	}()
	err := c.state.View(job, rights.System, func(tx *Tx) error { return tx.snapshotAll(c, checks, cause) })
	if err != nil {
		return nil, err
	}
	evaluated := 0
	for began := time.Now(); evaluated < len(checks); {
		if check := checks[evaluated]; check.needed {
			if err := check.decision.EvaluateSession(job, c.state.Engine); err != nil {
				return nil, err
			}
		}
		evaluated++
		if time.Since(began) > maxTurnTime {
			break
		}
	}
	for left := checks[:evaluated]; len(left) > 0; {
		var done int
		var skipped []*liveSession
		err := c.updateAsSystem(job, func(tx *Tx) (err error) {
			done, skipped, err = tx.actOnSome(left, cause)
			return err
		})
		if err != nil {
			return nil, err
		}
		c.mu.Lock()
		c.setAside = append(c.setAside, skipped...)
		c.mu.Unlock()
		left = left[done:]
	}
	return batch[evaluated:], nil
}

func (c *Call) checkAlone(job *fair.Job, live *liveSession, cause session.Cause) error {
	check := beginCheck(live)
	defer check.end()
	return c.updateAsSystem(job, func(tx *Tx) error {
		s, err := tx.unexpired(live)
		if s == nil {
			return err
		}
		if err := tx.Decide(check.decision, new(s.Question()), s.Usage(tx.Now())); err != nil {
			return err
		}
		return tx.actOn(check, s, cause)
	})
}

// updateAsSystem is for the checks that follow a change. Unlike [Call.Update], it goes on
// while a cluster's node doubts that it is current.
func (c *Call) updateAsSystem(ctx context.Context, change func(*Tx) error) error {
	if err := c.state.Journal.Throttle(ctx); err != nil {
		return err
	}
	return c.update(ctx, rights.System, change)
}

func (tx *Tx) snapshotAll(c *Call, checks []check, cause session.Cause) error {
	for i := range checks {
		check := &checks[i]
		s, err := tx.versionOf(check.live)
		if err != nil {
			return err
		}
		check.needed = s != nil && !s.HasExpired(tx.Now()) && !c.isSettled(check.live, cause)
		if !check.needed {
			continue
		}
		check.decision.Usage = s.Usage(tx.Now())
		tx.snapshotOf(check.live, &check.decision.Snapshot)
	}
	return nil
}

// actOnSome acts on the first few decisions. It returns how many it has looked at, and
// those of them that it has skipped.
func (tx *Tx) actOnSome(checks []check, cause session.Cause) (done int, skipped []*liveSession, _ error) {
	tx.neverWaits = true
	began := time.Now()
	for _, check := range checks {
		if done > 0 && time.Since(began) > maxLockTime {
			break
		}
		done++
		if tx.isReserved(check.live) {
			skipped = append(skipped, check.live)
			continue
		}
		s, err := tx.unexpired(check.live)
		if err != nil {
			return 0, nil, err
		}
		if s == nil || tx.call.isSettled(check.live, cause) {
			continue
		}
		tx.snapshotOf(check.live, &tx.snapshot)
		if !tx.adoptSnapshot(check.decision, new(s.Usage(tx.Now()))) {
			skipped = append(skipped, check.live)
		} else if err := tx.actOn(check, s, cause); err != nil {
			return 0, nil, err
		}
	}
	return done, skipped, nil
}

func (tx *Tx) actOn(check check, s *session.Session, cause session.Cause) error {
	tx.rechecked = append(tx.rechecked, check.live)
	return session.Check(tx, s, check.decision, cause)
}

// unexpired returns a session that is still live. If it has expired, it ends it.
func (tx *Tx) unexpired(live *liveSession) (*session.Session, error) {
	s, err := tx.versionOf(live)
	if s != nil && s.HasExpired(tx.Now()) {
		return nil, session.EndExpired(tx, s)
	}
	return s, err
}

// snapshotOf is [Tx.Snapshot] for a live session whose partitions tx holds. It is quicker, since
// it follows the session's pointers and looks nothing up. Those locks keep the entities current.
func (tx *Tx) snapshotOf(live *liveSession, into *decide.Snapshot) {
	*into = decide.Snapshot{Operator: tx.state.operator.Load(), CallerTenant: live.current.CallerTenant, Scopes: into.Scopes[:0]}
	for kind, active := range live.listings[0].active {
		if use := tx.entities[kind].uses.Get(active.slot.ID()); use != nil && use.read {
			into.Entities[kind] = use.record
		} else {
			into.Entities[kind], _ = tx.state.entities[kind].Get(active.slot)
		}
	}
	for i := range live.listings {
		l := &live.listings[i]
		scope := l.tenant.scopeFor(into.Entities[model.Subject])
		for kind, active := range l.active {
			scope.Sessions[kind] = len(active.sessions) + tx.countChange(l.tenant, into.Entities[kind])
		}
		into.Scopes = append(into.Scopes, scope)
	}
}
