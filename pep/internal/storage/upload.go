package storage

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
)

var errNotClosed = fmt.Errorf("%w: the content is not closed yet", fs.ErrInvalid)

func (t *tree) Stage(ctx context.Context) (_ Staged, err error) {
	name := staging + "/" + rand.Text()
	defer explain(&err, "stage", name)
	t.uploads.Store(name, nil)
	content, err := t.create(ctx, name)
	if err != nil {
		t.uploads.Delete(name)
		return nil, err
	}
	return &upload{ctx: ctx, tree: t, name: name, sink: content, stopPulse: t.pulse(ctx, name)}, nil
}

// create makes the staging folder too, the first time.
func (t *tree) create(ctx context.Context, name string) (sink, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	content, err := t.back.create(ctx, name)
	if !errors.Is(err, fs.ErrNotExist) {
		return content, err
	}
	if err := t.back.mkdir(ctx, staging); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return t.back.create(ctx, name)
}

// upload is the [Staged] of a tree.
type upload struct {
	ctx       context.Context
	tree      *tree
	name      string
	sink      sink // nil once closed
	stopPulse func()
	info      Info
	failure   error // why the content must not be published
	gone      bool  // published or discarded
}

func (u *upload) Info() Info { return u.info }

func (u *upload) Write(p []byte) (n int, err error) {
	if u.sink == nil {
		return 0, fs.ErrClosed
	}
	if u.failure = cmp.Or(u.failure, u.ctx.Err()); u.failure == nil {
		n, u.failure = u.sink.Write(p)
	}
	return n, u.failure
}

func (u *upload) Close() error {
	if u.sink == nil {
		return u.failure
	}
	u.stopPulse()
	if u.failure = cmp.Or(u.failure, u.ctx.Err()); u.failure == nil {
		u.info, u.failure = u.sink.commit()
		u.info.Name = ""
	} else {
		u.sink.abort()
	}
	u.sink = nil
	return u.failure
}

func (u *upload) Publish(ctx context.Context, name string, replace bool) (err error) {
	defer explain(&err, "publish", name)
	switch {
	case u.failure != nil:
		return u.failure
	case u.gone:
		return fs.ErrClosed
	case u.sink != nil:
		return errNotClosed
	}
	t := u.tree
	if err := t.admit(ctx, name); err != nil {
		return err
	}
	if err := t.occupy(ctx, name, u.info, replace, func() error { return t.back.rename(ctx, u.name, name) }); err != nil {
		return err
	}
	u.forget()
	return nil
}

func (u *upload) Discard() (err error) {
	if u.gone {
		return nil
	}
	defer explain(&err, "discard", u.name)
	defer u.forget()
	u.failure = cmp.Or(u.failure, fs.ErrClosed)
	u.Close()
	if err := u.tree.back.remove(context.WithoutCancel(u.ctx), u.name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (u *upload) forget() {
	u.gone = true
	u.tree.uploads.Delete(u.name)
}
