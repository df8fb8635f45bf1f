package files

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// A Source gives an upload. It gives io.EOF only if that is whole.
type Source interface {
	io.Reader
	// InterruptRead fails a Read that is blocked, and all later ones.
	InterruptRead()
}

// Put makes or replaces a file, whole or not at all, and returns it. size is negative
// if it is not known. Nothing is read from the source unless the session has started.
func (v *Vault) Put(ctx context.Context, c ucon.Caller, p names.Path, from Source, size int64, guard Guard) (_ names.Entry, created bool, _ error) {
	s := v.newSession(ctx, c, v.sessionID())
	defer s.Cancel(nil)
	if err := v.startUpload(s, p, size, guard); err != nil {
		return names.Entry{}, false, err
	}
	defer s.end()
	staged, err := v.Store.Stage(s.Context())
	if err != nil {
		return names.Entry{}, false, s.explain(err)
	}
	defer staged.Discard() //nolint:errcheck // it is swept later
	if err := s.fill(staged, from, from.InterruptRead); err != nil {
		return names.Entry{}, false, err
	}

	var t target
	err = v.changing(s.Context(), p, func(h *hold) (err error) {
		if t, err = v.uploadTarget(s, p, staged.Info().Size, guard); err != nil {
			return err
		}
		return v.publish(h, s, staged, t, writing(&t.entry, staged.Info().Size))
	})
	if !errors.Is(err, ucon.ErrSizeNeeded) { // which says more than the session's end
		err = s.explain(err)
	}
	return t.holding(staged.Info()), !t.entry.Exists, err
}

func (v *Vault) startUpload(s *session, p names.Path, size int64, guard Guard) error {
	return v.viewing(s.Context(), p, func(h *hold) error {
		t, err := v.uploadTarget(s, p, size, guard)
		if err != nil {
			return err
		}
		return s.start(h, writing(&t.entry, size))
	})
}

func (v *Vault) uploadTarget(s *session, p names.Path, size int64, guard Guard) (target, error) {
	t, err := v.target(s.Context(), p)
	if err != nil {
		return t, err
	}
	obstacle := cmp.Or(t.checkParent(), guard(t.entry))
	if t.entry.IsDir {
		obstacle = ErrIsFolder
	}
	if obstacle != nil && s.access != nil { // it is permitted, and may have paid its last credit
		return t, obstacle
	}
	return t, v.obstructed(s.Context(), s.caller, obstacle, writing(&t.entry, size))
}

func (s *session) fill(staged storage.Staged, from io.Reader, interrupt func()) error {
	if err := s.pump(staged, meteredReader{from, s}, interrupt); err != nil {
		return err
	}
	return s.explain(staged.Close())
}

// holding returns t's entry as it is once it has some content.
func (t *target) holding(content storage.Info) names.Entry {
	e := t.entry
	e.Info, e.Exists = content, true
	return e
}

// publish checks the session once more, and puts what is staged in its place.
func (v *Vault) publish(h *hold, s *session, staged storage.Staged, t target, a ucon.FileAccess) error {
	// The answer must get through even if it ends the session, since it says more.
	if err := v.PDP.ConfirmFileSession(context.WithoutCancel(s.Context()), s.caller, s.id, a); err != nil {
		return err
	}
	step := t.step(ucon.PutFile, staged.Info(), a.From)
	return v.apply(s.Context(), h, s.caller, plan{
		steps: []ucon.FileStep{step}, scope: scopeOf(step),
		prepare: func(ctx context.Context) error { return cmp.Or(v.makeRoot(ctx, t), s.report()) },
		act:     func(ctx context.Context) error { return staged.Publish(ctx, t.entry.Stored, t.entry.Exists) },
	})
}
