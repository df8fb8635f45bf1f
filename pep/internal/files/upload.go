package files

import (
	"context"
	"errors"
	"io"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// A Source is the content of an upload. It returns io.EOF only if that is complete.
type Source interface {
	io.Reader
	// InterruptRead fails a Read that is blocked, and all later ones.
	InterruptRead()
}

// Put makes or replaces a file, whole or not at all, and returns it. size is negative
// if it is not known. Nothing is read from the source unless the session has started.
func (svc *Service) Put(ctx context.Context, c ucon.Caller, p Path, from Source, size int64, precondition Precondition) (_ Entry, created bool, _ error) {
	s := svc.newSession(ctx, c, svc.sessionID())
	defer s.Cancel(nil)
	if err := svc.startUpload(s, p, size, precondition); err != nil {
		return Entry{}, false, err
	}
	defer s.end()
	staged, err := svc.Store.Stage(s.Context())
	if err != nil {
		return Entry{}, false, s.causeOr(err)
	}
	defer staged.Discard() //nolint:errcheck // it is swept later
	if err := s.writeStaged(staged, from, from.InterruptRead); err != nil {
		return Entry{}, false, err
	}

	var t target
	err = svc.withWorkLock(s.Context(), p, func(h *hold) (err error) {
		t, err = svc.uploadTarget(s, p, staged.Info().Size, precondition)
		if err != nil {
			return err
		}
		return svc.publish(h, s, staged, t, writeAccess(&t.entry, staged.Info().Size))
	})
	if !errors.Is(err, ucon.ErrSizeNeeded) { // which says more than the session's end
		err = s.causeOr(err)
	}
	return t.withContent(staged.Info()), !t.entry.Exists, err
}

func (svc *Service) startUpload(s *session, p Path, size int64, precondition Precondition) error {
	return svc.withViewLock(s.Context(), p, func(h *hold) error {
		t, err := svc.uploadTarget(s, p, size, precondition)
		if err != nil {
			return err
		}
		return s.start(h, writeAccess(&t.entry, size))
	})
}

// uploadTarget looks p up, and fails if an upload cannot go there.
func (svc *Service) uploadTarget(s *session, p Path, size int64, precondition Precondition) (target, error) {
	t, err := svc.target(s.Context(), p)
	if err != nil {
		return t, err
	}
	obstacle := t.check(precondition)
	if t.entry.IsDir {
		obstacle = ErrIsFolder
	}
	if obstacle == nil && s.access == nil { // so that no session is started, and paid for, in vain
		obstacle = svc.Store.CheckRoom(max(size, 0))
	}
	// A session that has started is permitted. Deciding again could refuse it, as when it
	// has spent the subject's last credit.
	if obstacle != nil && s.access != nil {
		return t, obstacle
	}
	return t, svc.revealIfPermitted(s.Context(), s.caller, obstacle, writeAccess(&t.entry, size))
}

func (s *session) writeStaged(staged storage.Staged, from io.Reader, interrupt func()) error {
	if err := s.transfer(staged, meteredReader{from, s}, interrupt); err != nil {
		return err
	}
	return s.causeOr(staged.Close())
}

// withContent returns t's entry as it will be once the content is published.
func (t *target) withContent(content storage.Info) Entry {
	e := t.entry
	e.Info, e.Exists = content, true
	return e
}

// publish checks the session once more, and moves the staged content to its path.
func (svc *Service) publish(h *hold, s *session, staged storage.Staged, t target, a ucon.FileAccess) error {
	// The call may end the session, and so its context. Its own error says more than that.
	if err := svc.PDP.ConfirmFileSession(context.WithoutCancel(s.Context()), s.caller, s.id, a); err != nil {
		return err
	}
	step := t.step(ucon.PutFile, staged.Info(), a.From)
	return svc.apply(s.Context(), h, s.caller, plan{
		steps: []ucon.FileStep{step}, scope: scopeOf(step),
		prepare: func(ctx context.Context) error {
			if err := svc.makeRoot(ctx, t); err != nil {
				return err
			}
			return s.report()
		},
		act: func(ctx context.Context) error { return staged.Publish(ctx, t.entry.Stored, t.entry.Exists) },
	})
}
