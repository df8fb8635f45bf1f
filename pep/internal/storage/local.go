package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/internal/room"
)

// localBackend is the back end in a folder of this machine.
type localBackend struct {
	root *os.Root
	disk *room.Disk
	// hasAliases is set if several spellings can reach one file, as when case is ignored.
	hasAliases bool
	// renaming is held by rename, which uses whole paths: a folder that moved
	// between its check and its use could bring a symbolic link into one.
	renaming sync.Mutex
	clock    distinctClock
}

func openLocal(folder string, disk *room.Disk) (backend, error) {
	if err := os.MkdirAll(filepath.Join(folder, staging), 0o700); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	_, err = root.Lstat(strings.ToUpper(staging))
	return &localBackend{root: root, disk: disk, hasAliases: err == nil || runtime.GOOS == "darwin" || runtime.GOOS == "windows"}, nil
}

func (l *localBackend) close() error { return l.root.Close() }

// storable refuses, on Windows, backslashes, colons and the names of devices.
func (*localBackend) storable(element string) bool {
	_, err := filepath.Localize(element)
	return err == nil
}

func (l *localBackend) stat(_ context.Context, name string) (info Info, err error) {
	err = l.withEntry(name, func(_ *os.Root, _ string, found fs.FileInfo) error {
		info = localInfo(found)
		return nil
	})
	return info, err
}

func (l *localBackend) list(ctx context.Context, name string) (infos []Info, err error) {
	err = l.withEntry(name, func(parent *os.Root, base string, found fs.FileInfo) error {
		if !found.IsDir() {
			return ErrNotDir
		}
		folder, err := openFolder(parent, base, found)
		if err != nil {
			return err
		}
		defer folder.Close()
		infos, err = readFolder(ctx, folder)
		return err
	})
	return infos, err
}

func readFolder(ctx context.Context, folder *os.Root) ([]Info, error) {
	handle, err := folder.Open(".")
	if err != nil {
		return nil, err
	}
	defer handle.Close()
	var infos []Info
	for ctx.Err() == nil {
		batch, err := handle.Readdir(1024)
		infos = appendFilesAndFolders(infos, batch, localInfo)
		if errors.Is(err, io.EOF) {
			return infos, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

func (l *localBackend) checkRoom(size int64) error { return l.disk.CheckFile(size) }

func (l *localBackend) mkdir(_ context.Context, name string) error {
	return l.withParent(name, func(parent *os.Root, base string) error {
		if err := l.disk.Create(func() error { return parent.Mkdir(base, 0o700) }); err != nil {
			return err
		}
		return syncFolder(parent)
	})
}

func (l *localBackend) touch(_ context.Context, name string, now time.Time) error {
	return l.withEntry(name, func(parent *os.Root, base string, _ fs.FileInfo) error {
		return parent.Chtimes(base, now, now)
	})
}

func (l *localBackend) rename(_ context.Context, from, to string) error {
	unlock := sync.OnceFunc(l.renaming.Unlock)
	l.renaming.Lock()
	defer unlock()
	return l.withEntry(from, func(source *os.Root, _ string, _ fs.FileInfo) error {
		return l.withParent(to, func(target *os.Root, _ string) error {
			if err := l.root.Rename(from, to); err != nil {
				return err
			}
			unlock()
			if err := syncFolder(target); err != nil || path.Dir(from) == path.Dir(to) {
				return err
			}
			return syncFolder(source)
		})
	})
}

func (l *localBackend) remove(_ context.Context, name string) error {
	return l.withEntry(name, func(parent *os.Root, base string, _ fs.FileInfo) error {
		err := parent.Remove(base)
		if errors.Is(err, fs.ErrExist) { // which every system's "not empty" matches
			return ErrNotEmpty
		}
		if err != nil {
			return err
		}
		return syncFolder(parent)
	})
}

// withParent calls use with the folder that holds name. It goes there one element at a
// time, because os.Root follows symbolic links that stay inside it, and such a
// link can lead from one tenant's folder to another's.
func (l *localBackend) withParent(name string, use func(parent *os.Root, base string) error) error {
	folder := l.root
	for element := range strings.SplitSeq(path.Dir(name), "/") {
		next, err := l.descend(folder, element)
		if folder != l.root {
			folder.Close()
		}
		if err != nil {
			return localError(err)
		}
		folder = next
	}
	defer folder.Close()
	return localError(use(folder, path.Base(name)))
}

// withEntry is like withParent, for a name that must be a file's or a folder's.
func (l *localBackend) withEntry(name string, use func(parent *os.Root, base string, found fs.FileInfo) error) error {
	return l.withParent(name, func(parent *os.Root, base string) error {
		found, err := l.find(parent, base)
		if err != nil {
			return err
		}
		return use(parent, base, found)
	})
}

func (l *localBackend) descend(folder *os.Root, element string) (*os.Root, error) {
	found, err := l.find(folder, element)
	if errors.Is(err, errSpecial) || err == nil && !found.IsDir() {
		return nil, fs.ErrNotExist
	}
	if err != nil {
		return nil, err
	}
	return openFolder(folder, element, found)
}

func (l *localBackend) find(folder *os.Root, element string) (fs.FileInfo, error) {
	found, err := folder.Lstat(element)
	switch {
	case err != nil:
		return nil, err
	case !isFileOrFolder(found):
		return nil, errSpecial
	case l.hasAliases && element != ".":
		return found, checkSpelling(folder, element)
	}
	return found, nil
}

// checkSpelling refuses an alias, such as SECRET.TXT for secret.txt: the gateway
// would decide about one name, and serve the file that has the other's attributes.
func checkSpelling(folder *os.Root, element string) error {
	handle, err := folder.Open(".")
	if err != nil {
		return err
	}
	defer handle.Close()
	names, err := handle.Readdirnames(0)
	if err == nil && !slices.Contains(names, element) {
		return fmt.Errorf("%w: this file system takes it for another name", ErrBadName)
	}
	return err
}

// openFolder opens the folder that found describes.
func openFolder(parent *os.Root, element string, found fs.FileInfo) (*os.Root, error) {
	folder, err := parent.OpenRoot(element)
	if err != nil {
		return nil, err
	}
	if opened, err := folder.Stat("."); err != nil || !os.SameFile(found, opened) {
		folder.Close()
		return nil, errReplaced
	}
	return folder, nil
}

func localInfo(found fs.FileInfo) Info { return describe(found, inode(found)) }

// localError adds this package's error to the system's.
func localError(err error) error {
	for _, known := range systemErrors() {
		if errors.Is(err, known.system) {
			return fmt.Errorf("%w: %w", known.ours, err)
		}
	}
	return err
}

type systemError struct{ system, ours error }

func (l *localBackend) open(_ context.Context, name string) (content io.ReadSeekCloser, info Info, err error) {
	for range openAttempts {
		err = l.withEntry(name, func(parent *os.Root, base string, found fs.FileInfo) (err error) {
			content, info, err = openFound(parent, base, found)
			return err
		})
		if !errors.Is(err, errReplaced) {
			break
		}
	}
	return content, info, err
}

func openFound(parent *os.Root, base string, found fs.FileInfo) (*os.File, Info, error) {
	if found.IsDir() {
		return nil, Info{}, ErrIsDir
	}
	handle, err := parent.OpenFile(base, readFlags, 0)
	if err != nil {
		return nil, Info{}, err
	}
	opened, err := handle.Stat()
	if err != nil {
		handle.Close()
		return nil, Info{}, err
	}
	if !os.SameFile(found, opened) || !opened.Mode().IsRegular() {
		handle.Close()
		return nil, Info{}, errReplaced
	}
	return handle, localInfo(opened), nil
}

func (l *localBackend) create(ctx context.Context, name string) (sink, error) {
	content := &localSink{ctx: ctx, backend: l, name: name}
	return content, l.withParent(name, func(parent *os.Root, base string) error {
		return l.disk.Create(func() (err error) {
			content.file, err = parent.OpenFile(base, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
			return err
		})
	})
}

type localSink struct {
	ctx     context.Context
	backend *localBackend
	name    string
	file    *os.File
	// dirty counts the bytes since the last writeBack.
	dirty int
}

// maxDirty is how much an upload writes before that is sent to the disk. Left to itself, the
// system gathers gigabytes, and the store's next sync then waits behind them.
const maxDirty = 1 << 20

func (s *localSink) Write(p []byte) (n int, err error) {
	err = s.backend.disk.Write(int64(len(p)), func() (err error) {
		n, err = s.file.Write(p)
		return err
	})
	fair.YieldThread() // A fast upload keeps a processor busy in the kernel.
	s.dirty += n
	if err == nil && s.dirty >= maxDirty {
		s.dirty = 0
		err = writeBack(s.file)
	}
	return n, localError(err)
}

func (s *localSink) commit() (Info, error) {
	// The kernel's own timestamps are milliseconds apart, too coarse for the ID.
	touchErr := s.backend.touch(s.ctx, s.name, s.backend.clock.now())
	if err := errors.Join(touchErr, localError(s.file.Sync()), localError(s.file.Close())); err != nil {
		return Info{}, err
	}
	return s.backend.stat(s.ctx, s.name)
}

func (s *localSink) abort() { s.file.Close() }

// distinctClock never gives the same microsecond twice.
type distinctClock struct {
	mu   sync.Mutex
	last int64
}

func (c *distinctClock) now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.last = max(c.last+1, time.Now().UnixMicro())
	return time.UnixMicro(c.last)
}
