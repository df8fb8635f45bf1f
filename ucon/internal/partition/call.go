package partition

import (
	"context"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// A Call is the transactions that one caller makes before it answers. It gathers the
// sessions that they bear on, so that each is checked once, and then waits for the store once.
type Call struct {
	state  *State
	caller model.Caller
	writer journal.Writer

	// roundBegan is the number of the last commit before the present round of checks.
	roundBegan uint64

	// mu guards the rest, since several goroutines may share the checks.
	mu sync.Mutex
	// due are sessions to check in the next round. So are marked, whose time for that is running.
	due, marked []*liveSession
	lastMarked  time.Time
	// setAside are those of this round that are to be checked by themselves.
	setAside []*liveSession
	// changed are entities whose sessions must be checked if they have read what has changed.
	changed         []*changedEntity
	changedByEntity map[*activeEntity]*changedEntity
}

// A changedEntity is the attributes of an entity that have changed in one tenant.
type changedEntity struct {
	tenant *tenant
	kind   model.Kind
	active *activeEntity
	// outdatedUpTo has, for each attribute, the last commit whose decisions saw the old value.
	outdatedUpTo map[string]uint64
}

// Begin returns a Call. Once a change has been made, it must get to Check or Finish.
func (s *State) Begin(c model.Caller) *Call {
	return &Call{state: s, caller: c, writer: journal.Writer{Journal: s.Journal}}
}

// Caller returns on whose behalf the Call is made.
func (c *Call) Caller() model.Caller { return c.caller }

// Update makes one change, checks the sessions that it bears on, and waits until all of
// that is durable.
func (s *State) Update(ctx context.Context, c model.Caller, change func(*Tx) error) error {
	call := s.Begin(c)
	return call.Finish(ctx, call.Update(ctx, change))
}

// Update runs a transaction. It takes effect if change returns nil or a [*model.Refusal].
func (c *Call) Update(ctx context.Context, change func(*Tx) error) error {
	if err := c.writer.Pace(ctx); err != nil {
		return err
	}
	if err := c.state.Admit(ctx); err != nil {
		return err
	}
	if !c.state.IsLeading() {
		return ErrFollower
	}
	return c.update(ctx, c.caller, change)
}

func (c *Call) update(ctx context.Context, caller model.Caller, change func(*Tx) error) error {
	tx := c.state.newTx(caller, c)
	defer tx.release()
	return tx.run(ctx, change)
}

// noteChange notes that an attribute of an entity has changed in a tenant. Who has read it is
// found out later, so that an entity's sessions are gone through once for many changes.
// The caller holds mu and the tenant's partition.
func (c *Call) noteChange(t *tenant, kind model.Kind, id, attribute string, outdatedUpTo uint64) {
	u := t.active[kind][id]
	if u == nil || !u.read.MayHave(attribute) && !c.state.hasUnchecked.Load() {
		return
	}
	e := c.changedByEntity[u]
	if e == nil {
		e = &changedEntity{tenant: t, kind: kind, active: u, outdatedUpTo: map[string]uint64{}}
		if c.changedByEntity == nil {
			c.changedByEntity = map[*activeEntity]*changedEntity{}
		}
		c.changedByEntity[u] = e
		c.changed = append(c.changed, e)
	}
	e.outdatedUpTo[attribute] = outdatedUpTo
}

// takeDue returns the sessions to check next. One may be among them twice.
func (c *Call) takeDue() []*liveSession {
	c.mu.Lock()
	due, changed := c.due, c.changed
	c.due, c.changed, c.changedByEntity = nil, nil, nil
	c.mu.Unlock()
	for _, e := range changed {
		mu := &c.state.partitionOf(e.tenant.name).mu
		mu.RLock()
		for _, live := range e.active.sessions {
			if e.outdates(live) {
				due = append(due, live)
			}
		}
		mu.RUnlock()
	}
	return due
}

// outdates reports whether a session's last decision has read an attribute before it changed.
// One that was made by another process may have read anything.
func (e *changedEntity) outdates(live *liveSession) bool {
	if live.current.IsUnchecked() {
		return true
	}
	for attribute := range live.current.AttributesRead(e.kind) {
		if upTo, changed := e.outdatedUpTo[attribute]; changed && live.decidedAt <= upTo {
			return true
		}
	}
	return false
}

// Check checks the sessions that the Call's changes bear on, and reports whether there were
// any. It has no context, since nothing may keep a change from reaching them. If it fails,
// the State stops, or a session would go on unchecked.
func (c *Call) Check() (checked bool, _ error) {
	cause := session.OnChange
	if c.state.RecordedChecks {
		cause = session.OnRecordedChange
	}
	// A check can end a session, whose updates bear on further ones.
	for due := c.takeDue(); len(due) > 0; due = c.takeDue() {
		checked = true
		if err := c.checkAll(due, cause); err != nil {
			c.state.Stop(err)
			return checked, err
		}
	}
	return checked, nil
}

// Finish is Check, and then waits until all of the Call is durable. It returns outcome, which
// is that of the Call's transactions, unless one of these steps fails.
func (c *Call) Finish(ctx context.Context, outcome error) error {
	fair.JobOf(ctx).Pause() // The checks need its slot.
	if _, err := c.Check(); err != nil {
		return err
	}
	err := c.writer.Wait(ctx, c.caller.Kind != rights.System.Kind)
	if err == nil {
		return outcome
	}
	if failure := c.state.Journal.Err(); failure != nil {
		c.state.Stop(failure)
	}
	return err
}
