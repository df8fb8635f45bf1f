package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"time"
)

// A store implements [Store] over any back end.
type store struct {
	backend backend
	locks   pathLocks
	uploads sync.Map // the staging paths that are in use, as keys
	close   func() error
}

func newStore(b backend) *store {
	return &store{backend: b, close: sync.OnceValue(b.close)}
}

func (s *store) Close() error { return s.close() }

func (s *store) Stat(ctx context.Context, name string) (info Info, err error) {
	defer annotate(&err, "stat", name)
	if err := s.checkPaths(ctx, name); err != nil {
		return Info{}, err
	}
	info, err = s.backend.stat(ctx, name)
	if err != nil {
		return Info{}, err
	}
	info.Name = path.Base(name)
	return info, nil
}

func (s *store) List(ctx context.Context, name string) (infos []Info, err error) {
	defer annotate(&err, "list", name)
	if err := s.checkPaths(ctx, name); err != nil {
		return nil, err
	}
	infos, err = s.backend.list(ctx, name)
	if err != nil {
		return nil, err
	}
	infos = slices.DeleteFunc(infos, func(info Info) bool { return !s.valid(path.Join(name, info.Name)) })
	slices.SortFunc(infos, func(a, b Info) int { return strings.Compare(a.Name, b.Name) })
	return infos, nil
}

func (s *store) CheckRoom(size int64) error { return s.backend.checkRoom(size) }

func (s *store) Mkdir(ctx context.Context, name string) (err error) {
	defer annotate(&err, "make folder", name)
	if err := s.checkPaths(ctx, name); err != nil {
		return err
	}
	return s.place(ctx, name, Info{IsDir: true}, false, func() error { return s.backend.mkdir(ctx, name) })
}

func (s *store) Rename(ctx context.Context, from, to string, replace bool) (err error) {
	defer annotate(&err, "rename", from)
	if err := s.checkPaths(ctx, from, to); err != nil {
		return err
	}
	moved, err := s.backend.stat(ctx, from)
	if err != nil {
		return err
	}
	if from == "." || strings.HasPrefix(to+"/", from+"/") {
		return fmt.Errorf("%w: nothing moves onto or into itself", ErrBadName)
	}
	return s.place(ctx, to, moved, replace, func() error { return s.backend.rename(ctx, from, to) })
}

func (s *store) Remove(ctx context.Context, name string) (err error) {
	defer annotate(&err, "remove", name)
	if name == "." {
		return ErrBadName
	}
	if err := s.checkPaths(ctx, name); err != nil {
		return err
	}
	return s.backend.remove(ctx, name)
}

// place locks the path name, and calls put if incoming may be placed there.
func (s *store) place(ctx context.Context, name string, incoming Info, replace bool, put func() error) error {
	unlock, err := s.locks.lock(ctx, name)
	if err != nil {
		return err
	}
	defer unlock()
	if err := s.checkDestination(ctx, name, incoming, replace); err != nil {
		return err
	}
	return put()
}

func (s *store) checkDestination(ctx context.Context, name string, incoming Info, replace bool) error {
	existing, err := s.backend.stat(ctx, name)
	switch {
	case errors.Is(err, errSpecial):
		return fs.ErrExist
	case errors.Is(err, fs.ErrNotExist):
		return s.checkFolder(ctx, path.Dir(name))
	case err != nil:
		return err
	case !replace:
		return fs.ErrExist
	case existing.IsDir:
		return ErrIsDir
	case incoming.IsDir:
		return ErrNotDir
	}
	return nil
}

func (s *store) checkFolder(ctx context.Context, name string) error {
	info, err := s.backend.stat(ctx, name)
	if err == nil && !info.IsDir {
		return ErrNotDir
	}
	return err
}

// staging is the folder of staged content, beside the tenants' folders.
const staging = ".staging"

// Limits that every back end can meet.
const (
	maxElement = 255
	maxPath    = 4096
	maxDepth   = 256
)

// checkPaths fails if a path is invalid or in the staging folder, or if ctx has ended.
func (s *store) checkPaths(ctx context.Context, paths ...string) error {
	for _, path := range paths {
		if !s.valid(path) {
			return ErrBadName
		}
	}
	return ctx.Err()
}

func (s *store) valid(path string) bool {
	if len(path) > maxPath || strings.Count(path, "/") >= maxDepth || !fs.ValidPath(path) {
		return false
	}
	if first, _, _ := strings.Cut(path, "/"); strings.EqualFold(first, staging) {
		return false
	}
	for element := range strings.SplitSeq(path, "/") {
		if len(element) > maxElement || strings.ContainsRune(element, 0) || !s.backend.storable(element) {
			return false
		}
	}
	return true
}

// annotate puts the operation and its path before *err, if there is one.
func annotate(err *error, operation, path string) {
	if *err != nil {
		*err = fmt.Errorf("%s %.200q: %w", operation, path, *err)
	}
}

// lockTimeout keeps callers from queueing up behind a back end that does not answer.
const lockTimeout = 5 * time.Second

// pathLocks makes checking a path and then taking it one step.
type pathLocks struct {
	held sync.Map // path to a channel that is closed on release
}

func (l *pathLocks) lock(ctx context.Context, path string) (unlock func(), err error) {
	mine := make(chan struct{})
	timeout := time.After(lockTimeout)
	for {
		theirs, taken := l.held.LoadOrStore(path, mine)
		if !taken {
			return func() {
				l.held.Delete(path)
				close(mine)
			}, nil
		}
		select {
		case <-theirs.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-timeout:
			return nil, fmt.Errorf("%w: other changes of this path take too long", ErrUnavailable)
		}
	}
}

// errSpecial is a back end's answer for a name that is neither a file's nor a folder's.
var errSpecial = fmt.Errorf("%w: neither a file nor a folder", fs.ErrNotExist)

// errReplaced means that a name led to something else when it was used than when it was checked.
var errReplaced = fmt.Errorf("%w: it keeps being replaced", ErrUnavailable)

// openAttempts bounds how often opening a file starts again because it was replaced just then.
const openAttempts = 20

// A backend has the operations that differ between stores. It is given only checked
// paths, and returns this package's errors. The rules of [Store] are in [store].
type backend interface {
	// storable reports whether a path can have this element.
	storable(element string) bool
	stat(ctx context.Context, path string) (Info, error)
	list(ctx context.Context, path string) ([]Info, error)
	checkRoom(size int64) error
	mkdir(ctx context.Context, path string) error
	open(ctx context.Context, path string) (io.ReadSeekCloser, Info, error)
	create(ctx context.Context, path string) (sink, error)
	// touch sets the modification time.
	touch(ctx context.Context, path string, now time.Time) error
	// rename replaces a file at to.
	rename(ctx context.Context, from, to string) error
	remove(ctx context.Context, path string) error
	close() error
}

// A sink writes the content of a new file. It gets one call of commit or of abort.
type sink interface {
	io.Writer
	commit() (Info, error)
	abort()
}

// describe makes an Info. The ID has the time and the size beside the inode number,
// because numbers are used again and other programs change files in place.
func describe(found fs.FileInfo, inode uint64) Info {
	info := Info{Name: found.Name(), ModTime: found.ModTime(), IsDir: found.IsDir()}
	if !info.IsDir {
		info.Size = found.Size()
		info.ID = fmt.Sprintf("%x-%x-%x", inode, info.ModTime.UnixNano(), info.Size)
	}
	return info
}

// isFileOrFolder reports whether found is a plain file or a folder.
func isFileOrFolder(found fs.FileInfo) bool {
	return found.Mode().IsRegular() || found.Mode().Type() == fs.ModeDir
}

func appendFilesAndFolders(infos []Info, all []fs.FileInfo, info func(fs.FileInfo) Info) []Info {
	for _, found := range all {
		if isFileOrFolder(found) {
			infos = append(infos, info(found))
		}
	}
	return infos
}
