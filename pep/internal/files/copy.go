package files

import (
	"context"

	"github.com/trucon/trucon/ucon"
)

// copy stops at the first failure. What it has copied by then is whole and labelled.
func (v *Vault) copy(ctx context.Context, h *hold, c ucon.Caller, pairs []pair) (err error) {
	h.committed = true // even if no answer comes to the first call
	for i := 0; i < len(pairs) && err == nil; i++ {
		if p := &pairs[i]; p.source.IsDir {
			err = v.makeFolder(ctx, h, c, p.target, string(p.source.Path), seeing(&p.source), p.write())
		} else {
			err = v.copyFile(ctx, h, c, p)
		}
	}
	return err
}

// copyFile is a download and an upload, each in a session that counts the bytes.
func (v *Vault) copyFile(ctx context.Context, h *hold, c ucon.Caller, p *pair) error {
	from, err := v.open(h, v.newSession(ctx, c, v.sessionID()), p.source)
	if err != nil {
		return err
	}
	defer from.Close()
	s := v.newSession(from.session.Context(), c, v.sessionID())
	defer s.Cancel(nil)
	if err := s.start(h, p.write()); err != nil {
		return err
	}
	defer s.end()
	staged, err := v.Store.Stage(s.Context())
	if err != nil {
		return s.explain(err)
	}
	defer staged.Discard() //nolint:errcheck // it is swept later
	// Storage is interrupted by the sessions' contexts.
	if err := s.fill(staged, meteredReader{from.file, from.session}, func() {}); err != nil {
		return err
	}
	return s.explain(v.publish(h, s, staged, p.target, p.write()))
}
