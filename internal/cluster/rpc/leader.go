package rpc

import (
	"context"
	"fmt"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

// A leaderPDP serves calls on the node that holds the lease. Its locks last only as long
// as that leadership.
type leaderPDP struct {
	*filepdp.Local
	node       Node
	service    *ucon.Service
	leadership context.Context
}

func (l *leaderPDP) Lock(ctx context.Context, table filepdp.Table, claims ...pathlock.Claim) (filepdp.Hold, error) {
	ctx, cancel := wait.UntilEither(ctx, l.leadership)
	defer cancel()
	h, err := l.Local.Lock(ctx, table, claims...)
	if err != nil {
		return nil, err
	}
	return &leaderHold{h, l}, nil
}

// A leaderHold is a lock that is lost when the leadership ends.
type leaderHold struct {
	filepdp.Hold
	pdp *leaderPDP
}

// asLost wraps in [filepdp.ErrLost] any error for which isAnswer is false.
func asLost(err error) error {
	if isAnswer(err) {
		return err
	}
	return fmt.Errorf("%w: %w", filepdp.ErrLost, err)
}

func (h *leaderHold) whileLeader(call func() error) error {
	if h.pdp.leadership.Err() != nil {
		return asLost(errLeaderChanged)
	}
	return asLost(call())
}

// Check goes to the store, since a leader does not know at once that it has been replaced.
func (h *leaderHold) Check() error {
	return h.whileLeader(func() error {
		service, err := h.pdp.node.Reader(h.pdp.leadership)
		if err != nil {
			return err
		}
		if service != h.pdp.service || h.pdp.leadership.Err() != nil {
			return errLeaderChanged
		}
		return nil
	})
}

func (h *leaderHold) StartFileSession(c ucon.Caller, id string, a ucon.FileAccess, lease time.Duration) (started string, err error) {
	err = h.whileLeader(func() (err error) {
		started, err = h.Hold.StartFileSession(c, id, a, lease)
		return err
	})
	return started, err
}

func (h *leaderHold) BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (id string, err error) {
	err = h.whileLeader(func() (err error) {
		id, err = h.Hold.BeginFileChange(c, change, uses)
		return err
	})
	return id, err
}

func (h *leaderHold) Hide() error { return h.whileLeader(h.Hold.Hide) }

func (h *leaderHold) FinishFileChange(id string, taken []bool) error {
	return h.whileLeader(func() error { return h.Hold.FinishFileChange(id, taken) })
}
