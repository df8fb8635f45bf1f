package storage

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"
	"time"
)

func (l *local) open(_ context.Context, name string) (content io.ReadSeekCloser, info Info, err error) {
	for range openAttempts {
		err = l.at(name, func(parent *os.Root, base string, found fs.FileInfo) (err error) {
			content, info, err = openFound(parent, base, found)
			return err
		})
		if !errors.Is(err, errSwapped) {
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
	if err != nil || !os.SameFile(found, opened) || !opened.Mode().IsRegular() {
		handle.Close()
		return nil, Info{}, cmp.Or(err, errSwapped)
	}
	return handle, localInfo(opened), nil
}

func (l *local) create(ctx context.Context, name string) (sink, error) {
	content := &localSink{ctx: ctx, local: l, name: name}
	return content, l.in(name, func(parent *os.Root, base string) (err error) {
		content.file, err = parent.OpenFile(base, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		return err
	})
}

type localSink struct {
	ctx   context.Context
	local *local
	name  string
	file  *os.File
}

func (s *localSink) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	return n, localError(err)
}

func (s *localSink) commit() (Info, error) {
	// The kernel's own stamps are milliseconds apart, too coarse for the ID.
	stamped := s.local.touch(s.ctx, s.name, s.local.clock.now())
	if err := cmp.Or(stamped, localError(s.file.Sync()), localError(s.file.Close())); err != nil {
		return Info{}, err
	}
	return s.local.stat(s.ctx, s.name)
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
