package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"
)

// local is the back end in a folder of this machine.
type local struct {
	root *os.Root
	// folds is set where several spellings can reach one file.
	folds bool
	// moving is held by rename, which goes by whole paths: a folder that moved
	// between its check and its use could bring a symbolic link into one.
	moving sync.Mutex
	clock  distinctClock
}

func openLocal(folder string) (backend, error) {
	if err := os.MkdirAll(filepath.Join(folder, staging), 0o700); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	_, err = root.Lstat(strings.ToUpper(staging))
	return &local{root: root, folds: err == nil || runtime.GOOS == "darwin" || runtime.GOOS == "windows"}, nil
}

func (l *local) close() error { return l.root.Close() }

// storable refuses, on Windows, backslashes, colons and the names of devices.
func (*local) storable(element string) bool {
	_, err := filepath.Localize(element)
	return err == nil
}

func (l *local) stat(_ context.Context, name string) (info Info, err error) {
	err = l.at(name, func(_ *os.Root, _ string, found fs.FileInfo) error {
		info = localInfo(found)
		return nil
	})
	return info, err
}

func (l *local) list(ctx context.Context, name string) (infos []Info, err error) {
	err = l.at(name, func(parent *os.Root, base string, found fs.FileInfo) error {
		if !found.IsDir() {
			return ErrNotDir
		}
		folder, err := enter(parent, base, found)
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
		infos = appendServed(infos, batch, localInfo)
		if errors.Is(err, io.EOF) {
			return infos, nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

func (l *local) mkdir(_ context.Context, name string) error {
	return l.in(name, func(parent *os.Root, base string) error {
		if err := parent.Mkdir(base, 0o700); err != nil {
			return err
		}
		return syncFolder(parent)
	})
}

func (l *local) touch(_ context.Context, name string, now time.Time) error {
	return l.at(name, func(parent *os.Root, base string, _ fs.FileInfo) error {
		return parent.Chtimes(base, now, now)
	})
}

func (l *local) rename(_ context.Context, from, to string) error {
	unlock := sync.OnceFunc(l.moving.Unlock)
	l.moving.Lock()
	defer unlock()
	return l.at(from, func(source *os.Root, _ string, _ fs.FileInfo) error {
		return l.in(to, func(target *os.Root, _ string) error {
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

func (l *local) remove(_ context.Context, name string) error {
	return l.at(name, func(parent *os.Root, base string, _ fs.FileInfo) error {
		err := parent.Remove(base)
		if errors.Is(err, fs.ErrExist) { // as which every system's "not empty" counts
			return ErrNotEmpty
		} else if err != nil {
			return err
		}
		return syncFolder(parent)
	})
}
