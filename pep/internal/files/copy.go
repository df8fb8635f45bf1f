package files

import (
	"context"

	"github.com/trucon/trucon/ucon"
)

// copy stops at the first failure. What it has copied by then is whole and labelled.
func (v *Vault) copy(ctx context.Context, c ucon.Caller, pairs []pair) (err error) {
	for i := 0; i < len(pairs) && err == nil; i++ {
		if p := &pairs[i]; p.source.IsDir {
			err = v.makeFolder(ctx, c, p.target, string(p.source.Path), seeing(&p.source), p.write())
		} else {
			err = v.copyFile(ctx, c, p)
		}
	}
	return err
}

// copyFile is a download and an upload, each in a session that counts the bytes.
func (v *Vault) copyFile(ctx context.Context, c ucon.Caller, p *pair) error {
	from, err := v.open(ctx, c, p.source)
	if err != nil {
		return err
	}
	defer from.Close()
	s := v.newSession(from.session.ctx, c)
	if err := s.start(p.write()); err != nil {
		return err
	}
	defer s.end() //nolint:errcheck // the outcome stands, and the lease sees to the session
	staged, err := v.Store.Stage(s.ctx)
	if err != nil {
		return s.explain(err)
	}
	defer staged.Discard() //nolint:errcheck // it is swept later
	// Storage is interrupted by the sessions' contexts.
	if err := s.fill(staged, meteredReader{from.file, from.session}, func() {}); err != nil {
		return err
	}
	return s.explain(v.publish(s, staged, p.target, p.write()))
}
