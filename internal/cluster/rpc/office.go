package rpc

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

// An office is the PDP at the writer itself. Its locks count for one term.
type office struct {
	*filepdp.Local
	node    Node
	service *ucon.Service
	term    context.Context
}

func (o *office) Lock(ctx context.Context, table filepdp.Table, claims ...pathlock.Claim) (filepdp.Hold, error) {
	ctx, cancel := during(ctx, o.term)
	defer cancel()
	h, err := o.Local.Lock(ctx, table, claims...)
	if err != nil {
		return nil, err
	}
	return &termHold{h, o}, nil
}

type termHold struct {
	filepdp.Hold
	office *office
}

// lost takes a failure for the loss of the lock.
func lost(err error) error {
	if isAnswer(err) {
		return err
	}
	return fmt.Errorf("%w: %w", filepdp.ErrLost, err)
}

func (h *termHold) inTerm(call func() error) error {
	if h.office.term.Err() != nil {
		return lost(errTermOver)
	}
	return lost(call())
}

// Check goes to the store, since a writer does not know at once that it has been replaced.
func (h *termHold) Check() error {
	return h.inTerm(func() error {
		service, err := h.office.node.Reader(h.office.term)
		if service != h.office.service || h.office.term.Err() != nil {
			return cmp.Or(err, errTermOver)
		}
		return err
	})
}

func (h *termHold) StartFileSession(c ucon.Caller, id string, a ucon.FileAccess, lease time.Duration) (started string, err error) {
	err = h.inTerm(func() (err error) {
		started, err = h.Hold.StartFileSession(c, id, a, lease)
		return err
	})
	return started, err
}

func (h *termHold) BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (id string, err error) {
	err = h.inTerm(func() (err error) {
		id, err = h.Hold.BeginFileChange(c, change, uses)
		return err
	})
	return id, err
}

func (h *termHold) Hide() error { return h.inTerm(h.Hold.Hide) }

func (h *termHold) FinishFileChange(id string, taken []bool) error {
	return h.inTerm(func() error { return h.Hold.FinishFileChange(id, taken) })
}
