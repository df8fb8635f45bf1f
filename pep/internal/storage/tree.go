package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
)

// tree is the [Store] over any back end.
type tree struct {
	back    backend
	locks   pathLocks
	uploads sync.Map // the staging paths that are in use, as keys
	close   func() error
}

func newTree(back backend) *tree {
	return &tree{back: back, close: sync.OnceValue(back.close)}
}

func (t *tree) Close() error { return t.close() }

func (t *tree) Stat(ctx context.Context, name string) (info Info, err error) {
	defer explain(&err, "stat", name)
	if err := t.admit(ctx, name); err != nil {
		return Info{}, err
	}
	if info, err = t.back.stat(ctx, name); err != nil {
		return Info{}, err
	}
	info.Name = path.Base(name)
	return info, nil
}

func (t *tree) List(ctx context.Context, name string) (infos []Info, err error) {
	defer explain(&err, "list", name)
	if err := t.admit(ctx, name); err != nil {
		return nil, err
	}
	if infos, err = t.back.list(ctx, name); err != nil {
		return nil, err
	}
	infos = slices.DeleteFunc(infos, func(info Info) bool { return !t.valid(path.Join(name, info.Name)) })
	slices.SortFunc(infos, func(a, b Info) int { return strings.Compare(a.Name, b.Name) })
	return infos, nil
}

func (t *tree) Mkdir(ctx context.Context, name string) (err error) {
	defer explain(&err, "make folder", name)
	if err := t.admit(ctx, name); err != nil {
		return err
	}
	return t.occupy(ctx, name, Info{IsDir: true}, false, func() error { return t.back.mkdir(ctx, name) })
}

func (t *tree) Rename(ctx context.Context, from, to string, replace bool) (err error) {
	defer explain(&err, "rename", from)
	if err := t.admit(ctx, from, to); err != nil {
		return err
	}
	moved, err := t.back.stat(ctx, from)
	if err != nil {
		return err
	}
	if from == "." || strings.HasPrefix(to+"/", from+"/") {
		return fmt.Errorf("%w: nothing moves onto or into itself", ErrBadName)
	}
	return t.occupy(ctx, to, moved, replace, func() error { return t.back.rename(ctx, from, to) })
}

func (t *tree) Remove(ctx context.Context, name string) (err error) {
	defer explain(&err, "remove", name)
	if name == "." {
		return ErrBadName
	}
	if err := t.admit(ctx, name); err != nil {
		return err
	}
	return t.back.remove(ctx, name)
}

// occupy calls put if newcomer may take the path name.
func (t *tree) occupy(ctx context.Context, name string, newcomer Info, replace bool, put func() error) error {
	unlock, err := t.locks.lock(ctx, name)
	if err != nil {
		return err
	}
	defer unlock()
	if err := t.checkRoom(ctx, name, newcomer, replace); err != nil {
		return err
	}
	return put()
}

func (t *tree) checkRoom(ctx context.Context, name string, newcomer Info, replace bool) error {
	occupant, err := t.back.stat(ctx, name)
	switch {
	case errors.Is(err, errSpecial):
		return fs.ErrExist
	case errors.Is(err, fs.ErrNotExist):
		return t.checkFolder(ctx, path.Dir(name))
	case err != nil:
		return err
	case !replace:
		return fs.ErrExist
	case occupant.IsDir:
		return ErrIsDir
	case newcomer.IsDir:
		return ErrNotDir
	}
	return nil
}

func (t *tree) checkFolder(ctx context.Context, name string) error {
	info, err := t.back.stat(ctx, name)
	if err == nil && !info.IsDir {
		return ErrNotDir
	}
	return err
}
