//go:build unix

package reload

import (
	"io/fs"

	"golang.org/x/sys/unix"
)

// stampOf follows links. The inode's change time shows an edit that keeps the
// size and restores the modification time, as "cp -p" and build systems do.
func stampOf(path string) (fileStamp, error) {
	var st unix.Stat_t
	if err := unix.Stat(path, &st); err != nil {
		return fileStamp{}, &fs.PathError{Op: "stat", Path: path, Err: err}
	}
	return fileStamp{
		identity: identity{uint64(st.Dev), st.Ino}, //nolint:unconvert // Dev is narrower on some systems
		size:     st.Size,
		modified: st.Mtim.Nano(),
		changed:  st.Ctim.Nano(),
	}, nil
}
