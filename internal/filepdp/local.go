package filepdp

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

// Local is a PDP in this process. Only one Local of a Service may be used for locks.
type Local struct {
	service *ucon.Service
	tables  [2]pathlock.Table
	backlog backlog
	// clustered is set if other nodes decide from what the Service has stored.
	clustered bool
}

// NewLocal does not touch the Service.
func NewLocal(service *ucon.Service) *Local {
	return &Local{service: service, tables: [...]pathlock.Table{
		View: {Timeout: 5 * time.Second},
		Work: {Timeout: time.Minute, RequeueAfter: time.Second},
	}}
}

// NewLeader is NewLocal for the leader of a cluster. A change is finished durably before
// its paths are unlocked, since the next decision on them may be another node's.
func NewLeader(service *ucon.Service) *Local {
	l := NewLocal(service)
	l.clustered = true
	return l
}

// gatewayCaller is the caller for what a gateway does on no user's behalf.
var gatewayCaller = ucon.Caller{Kind: ucon.AsPEP}

// Authenticate implements [PDP].
func (l *Local) Authenticate(_ context.Context, credential string) (ucon.Caller, error) {
	return l.service.Authenticate(credential)
}

// Subject implements [PDP].
func (l *Local) Subject(_ context.Context, id string) (string, error) {
	subject, err := l.service.Entity(ucon.Caller{Kind: ucon.AsOperator}, ucon.Subject, id)
	return subject.ID, err
}

// CheckFileTenant implements [PDP].
func (l *Local) CheckFileTenant(_ context.Context, c ucon.Caller, id, action string) error {
	return l.service.CheckFileTenant(c, id, action)
}

// DecideFiles implements [PDP].
func (l *Local) DecideFiles(_ context.Context, c ucon.Caller, accesses ...ucon.FileAccess) error {
	return l.service.DecideFiles(c, accesses...)
}

// FilterFiles implements [PDP].
func (l *Local) FilterFiles(ctx context.Context, c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error) {
	return l.service.FilterFilesContext(ctx, c, folder, entries)
}

// WatchSession implements [PDP].
func (l *Local) WatchSession(ctx context.Context, c ucon.Caller, id string) error {
	for {
		changed, err := l.service.WatchSession(c, id)
		if err == nil {
			err = l.service.SessionErr(ctx, c, id)
		}
		if err != nil {
			return err
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// MeterSession implements [PDP].
func (l *Local) MeterSession(_ context.Context, c ucon.Caller, id string, bytes int64) (bool, error) {
	return l.service.MeterSession(c, id, bytes)
}

// RenewSession implements [PDP].
func (l *Local) RenewSession(ctx context.Context, c ucon.Caller, id string) error {
	_, err := l.service.RenewSessionContext(ctx, c, id, 0)
	return err
}

// ConfirmFileSession implements [PDP].
func (l *Local) ConfirmFileSession(_ context.Context, c ucon.Caller, id string, a ucon.FileAccess) error {
	return l.service.ConfirmFileSession(c, id, a)
}

// EndSession implements [PDP].
func (l *Local) EndSession(_ context.Context, c ucon.Caller, id string, bytes int64) error {
	_, err := l.service.EndSession(c, id, bytes)
	return err
}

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
	// begun is the unfinished change, if any. unlockView is set while that is hidden.
	begun      *ucon.FileChange
	unlockView func()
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
	if h.unlockView == nil {
		h.unlockView, err = h.local.tables[View].Lock(context.Background(), Claims(*h.begun)...)
	}
	return err
}

func (h *hold) FinishFileChange(id string, taken []bool) error {
	err := h.local.service.FinishFileChange(gatewayCaller, id, taken)
	if err == nil && h.local.clustered {
		err = h.local.service.Sync()
	}
	if err != nil {
		return err
	}
	if h.begun != nil && h.begun.ID == id {
		h.clearChange()
	} else {
		h.local.backlog.remove(id)
	}
	return nil
}

func (h *hold) clearChange() {
	if h.unlockView != nil {
		h.unlockView()
	}
	h.begun, h.unlockView = nil, nil
}

func (h *hold) Release() {
	if h.begun != nil { // before the next waiter gets the lock
		h.local.backlog.add(*h.begun)
	}
	h.clearChange()
	h.unlock()
}

// A backlog has the abandoned changes, which are waiting for recovery.
type backlog struct {
	mu sync.Mutex
	// loaded is set once the stored changes have been read, before the first lock is
	// granted. They are all abandoned, since their locks did not survive.
	loaded  bool
	changes []ucon.FileChange
}

// Abandoned implements [PDP].
func (l *Local) Abandoned(context.Context) ([]ucon.FileChange, error) {
	b := &l.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.loaded {
		changes, err := l.service.FileChanges(gatewayCaller)
		if err != nil {
			return nil, err
		}
		b.changes, b.loaded = changes, true
	}
	return slices.Clone(b.changes), nil
}

func (b *backlog) add(change ucon.FileChange) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.changes = append(b.changes, change)
}

func (b *backlog) remove(id string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.changes = slices.DeleteFunc(b.changes, func(change ucon.FileChange) bool { return change.ID == id })
}
