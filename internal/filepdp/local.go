package filepdp

import (
	"context"
	"time"

	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

// Local is a PDP in this process. Of those on one Service, only one may give out locks.
type Local struct {
	service *ucon.Service
	tables  [2]pathlock.Table
	backlog backlog
	// followed is set if other nodes decide on what the Service has stored.
	followed bool
}

// NewLocal does not touch the Service.
func NewLocal(service *ucon.Service) *Local {
	return &Local{service: service, tables: [...]pathlock.Table{
		View: {Patience: 5 * time.Second},
		Work: {Patience: time.Minute, Turn: time.Second},
	}}
}

// NewWriter is NewLocal for the writer of a cluster. A change is finished durably before
// its paths are let go, since the next decision on them may be another node's.
func NewWriter(service *ucon.Service) *Local {
	l := NewLocal(service)
	l.followed = true
	return l
}

// itself is the caller for what a gateway does on nobody's behalf.
var itself = ucon.Caller{Kind: ucon.AsPEP}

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
func (l *Local) FilterFiles(_ context.Context, c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error) {
	return l.service.FilterFiles(c, folder, entries)
}

// WatchSession implements [PDP].
func (l *Local) WatchSession(ctx context.Context, c ucon.Caller, id string) error {
	for {
		changed, err := l.service.WatchSession(c, id)
		if err == nil {
			err = l.service.SessionErr(c, id)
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
func (l *Local) RenewSession(_ context.Context, c ucon.Caller, id string) error {
	_, err := l.service.RenewSession(c, id, 0)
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
