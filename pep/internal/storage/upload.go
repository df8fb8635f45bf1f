package storage

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"
)

var errNotClosed = fmt.Errorf("%w: the content is not closed yet", fs.ErrInvalid)

func (s *store) Stage(ctx context.Context) (_ Staged, err error) {
	name := staging + "/" + rand.Text()
	defer annotate(&err, "stage", name)
	s.uploads.Store(name, nil)
	content, err := s.create(ctx, name)
	if err != nil {
		s.uploads.Delete(name)
		return nil, err
	}
	return &upload{ctx: ctx, store: s, name: name, sink: content, stopTouching: s.keepFresh(ctx, name)}, nil
}

// create makes the staging folder too, the first time.
func (s *store) create(ctx context.Context, name string) (sink, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	content, err := s.backend.create(ctx, name)
	if !errors.Is(err, fs.ErrNotExist) {
		return content, err
	}
	if err := s.backend.mkdir(ctx, staging); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return s.backend.create(ctx, name)
}

// upload is the [Staged] of a store.
type upload struct {
	ctx          context.Context
	store        *store
	name         string
	sink         sink // nil once closed
	stopTouching func()
	info         Info
	failure      error // why the content must not be published
	gone         bool  // published or discarded
}

func (u *upload) Info() Info { return u.info }

// check returns why the content must not be published, which includes the context's end.
func (u *upload) check() error {
	if u.failure == nil {
		u.failure = u.ctx.Err()
	}
	return u.failure
}

func (u *upload) Write(p []byte) (n int, err error) {
	if u.sink == nil {
		return 0, fs.ErrClosed
	}
	if u.check() == nil {
		n, u.failure = u.sink.Write(p)
	}
	return n, u.failure
}

func (u *upload) Close() error {
	if u.sink == nil {
		return u.failure
	}
	u.stopTouching()
	if u.check() == nil {
		u.info, u.failure = u.sink.commit()
		u.info.Name = ""
	} else {
		u.sink.abort()
	}
	u.sink = nil
	return u.failure
}

func (u *upload) Publish(ctx context.Context, name string, replace bool) (err error) {
	defer annotate(&err, "publish", name)
	switch {
	case u.failure != nil:
		return u.failure
	case u.gone:
		return fs.ErrClosed
	case u.sink != nil:
		return errNotClosed
	}
	s := u.store
	if err := s.checkPaths(ctx, name); err != nil {
		return err
	}
	if err := s.place(ctx, name, u.info, replace, func() error { return s.backend.rename(ctx, u.name, name) }); err != nil {
		return err
	}
	u.forget()
	return nil
}

func (u *upload) Discard() (err error) {
	if u.gone {
		return nil
	}
	defer annotate(&err, "discard", u.name)
	defer u.forget()
	if u.failure == nil {
		u.failure = fs.ErrClosed
	}
	u.Close()
	if err := u.store.backend.remove(context.WithoutCancel(u.ctx), u.name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (u *upload) forget() {
	u.gone = true
	u.store.uploads.Delete(u.name)
}

const touchInterval = 30 * time.Second

// keepFresh keeps a staged file's modification time fresh, which is how other
// gateways tell a slow upload from a leftover. No touch starts after stop returns.
func (s *store) keepFresh(ctx context.Context, name string) (stop func()) {
	quit, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for {
			select {
			case <-quit:
				return
			case <-ctx.Done():
				return
			case now := <-time.After(touchInterval):
				// At worst the file is swept, and then Publish fails.
				_ = s.backend.touch(ctx, name, now)
			}
		}
	}()
	return func() {
		close(quit)
		<-done
	}
}

func (s *store) Sweep(ctx context.Context, idle time.Duration) (removed int, err error) {
	defer annotate(&err, "sweep", staging)
	infos, err := s.backend.list(ctx, staging)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	for _, info := range infos {
		name := staging + "/" + info.Name
		if _, ours := s.uploads.Load(name); ours || info.IsDir || time.Since(info.ModTime) < idle {
			continue
		}
		failure := s.backend.remove(ctx, name)
		switch {
		case failure == nil:
			removed++
		case errors.Is(failure, ErrUnavailable), ctx.Err() != nil:
			return removed, failure
		case !errors.Is(failure, fs.ErrNotExist): // go on with the other files
			if err == nil {
				err = failure
			}
		}
	}
	return removed, err
}

func (s *store) Withdraw(ctx context.Context, id string) (err error) {
	defer annotate(&err, "withdraw from", staging)
	infos, err := s.backend.list(ctx, staging)
	if i := slices.IndexFunc(infos, func(info Info) bool { return info.ID == id }); i >= 0 {
		err = s.backend.remove(ctx, staging+"/"+infos[i].Name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
