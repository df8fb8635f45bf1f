package storage

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"
)

const pulseInterval = 30 * time.Second

// pulse keeps a staged file's modification time fresh, which is how other
// gateways tell a slow upload from a leftover. No touch starts after stop returns.
func (t *tree) pulse(ctx context.Context, name string) (stop func()) {
	quit, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for {
			select {
			case <-quit:
				return
			case <-ctx.Done():
				return
			case now := <-time.After(pulseInterval):
				// At worst the file is swept, and then Publish fails.
				_ = t.back.touch(ctx, name, now)
			}
		}
	}()
	return func() {
		close(quit)
		<-done
	}
}

func (t *tree) Sweep(ctx context.Context, idle time.Duration) (removed int, err error) {
	defer explain(&err, "sweep", staging)
	infos, err := t.back.list(ctx, staging)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	for _, info := range infos {
		name := staging + "/" + info.Name
		if _, ours := t.uploads.Load(name); ours || info.IsDir || time.Since(info.ModTime) < idle {
			continue
		}
		switch failure := t.back.remove(ctx, name); {
		case failure == nil:
			removed++
		case errors.Is(failure, ErrUnavailable), ctx.Err() != nil:
			return removed, failure
		case !errors.Is(failure, fs.ErrNotExist): // one stubborn file must not shield the rest
			err = cmp.Or(err, failure)
		}
	}
	return removed, err
}

func (t *tree) Withdraw(ctx context.Context, id string) (err error) {
	defer explain(&err, "withdraw from", staging)
	infos, err := t.back.list(ctx, staging)
	if i := slices.IndexFunc(infos, func(info Info) bool { return info.ID == id }); i >= 0 {
		err = t.back.remove(ctx, staging+"/"+infos[i].Name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
