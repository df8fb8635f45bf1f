package filepdp

import (
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

// Lock implements [PDP]. Its Holds are never lost.
func (l *Local) Lock(ctx context.Context, table Table, claims ...pathlock.Claim) (Hold, error) {
	unlock, err := l.tables[table].Lock(ctx, claims...)
	if err != nil {
		return nil, err
	}
	all, err := l.Abandoned(ctx)
	if err != nil {
		unlock()
		return nil, err
	}
	h := &hold{local: l, unlock: unlock}
	for _, change := range all {
		if pathlock.Conflict(claims, Claims(change)) {
			h.abandoned = append(h.abandoned, change)
		}
	}
	return h, nil
}

type hold struct {
	local     *Local
	unlock    func()
	abandoned []ucon.FileChange
	// begun is the unfinished change, if any, and reveal is set while that is hidden.
	begun  *ucon.FileChange
	reveal func()
}

func (h *hold) Abandoned() []ucon.FileChange { return h.abandoned }

func (h *hold) Check() error { return nil }

func (h *hold) StartFileSession(c ucon.Caller, id string, a ucon.FileAccess, lease time.Duration) (string, error) {
	return h.local.service.StartFileSession(c, id, a, lease)
}

func (h *hold) BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (string, error) {
	if h.begun != nil || len(change.Scope) == 0 {
		return "", errors.New("a change needs a scope, and must wait for the one before to be finished")
	}
	change, err := h.local.service.BeginFileChange(c, change, uses)
	if err == nil {
		h.begun = &change
	}
	return change.ID, err
}

func (h *hold) Hide() (err error) {
	if h.begun == nil {
		return errors.New("no change has been begun")
	}
	if h.reveal == nil {
		h.reveal, err = h.local.tables[View].Lock(context.Background(), Claims(*h.begun)...)
	}
	return err
}

func (h *hold) FinishFileChange(id string, taken []bool) error {
	err := h.local.service.FinishFileChange(itself, id, taken)
	if err == nil && h.local.followed {
		err = h.local.service.Sync()
	}
	if err != nil {
		return err
	}
	if h.begun != nil && h.begun.ID == id {
		h.leaveChange()
	} else {
		h.local.backlog.remove(id)
	}
	return nil
}

func (h *hold) leaveChange() {
	if h.reveal != nil {
		h.reveal()
	}
	h.begun, h.reveal = nil, nil
}

func (h *hold) Release() {
	if h.begun != nil { // before anybody is let in
		h.local.backlog.add(*h.begun)
	}
	h.leaveChange()
	h.unlock()
}
