package storage

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"time"
)

// errSpecial is a back end's answer for a name that is neither a file's nor a folder's.
var errSpecial = fmt.Errorf("%w: neither a file nor a folder", fs.ErrNotExist)

// errSwapped means that a name led to something else when it was used than when it was checked.
var errSwapped = fmt.Errorf("%w: it keeps being replaced", ErrUnavailable)

// openAttempts bounds how often opening a file starts again because it was replaced just then.
const openAttempts = 20

// A backend is the little that differs between stores. It is given only checked
// paths, and returns this package's errors. The rules of [Store] are in [tree].
type backend interface {
	// storable reports whether a path can have this element.
	storable(element string) bool
	stat(ctx context.Context, path string) (Info, error)
	list(ctx context.Context, path string) ([]Info, error)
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

// A sink takes the content of a new file. It gets one call of commit or of abort.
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

// served reports whether found is a plain file or a folder.
func served(found fs.FileInfo) bool {
	return found.Mode().IsRegular() || found.Mode().Type() == fs.ModeDir
}

func appendServed(infos []Info, all []fs.FileInfo, info func(fs.FileInfo) Info) []Info {
	for _, found := range all {
		if served(found) {
			infos = append(infos, info(found))
		}
	}
	return infos
}
