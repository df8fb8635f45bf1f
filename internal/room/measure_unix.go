//go:build linux || darwin || freebsd

package room

import (
	"errors"

	"golang.org/x/sys/unix"
)

func measure(folder string) (Space, error) {
	var s unix.Statfs_t
	err := unix.Statfs(folder, &s)
	for errors.Is(err, unix.EINTR) {
		err = unix.Statfs(folder, &s)
	}
	if err != nil {
		return Space{}, err
	}
	if s.Blocks == 0 { // as from a tmpfs without a size, and some FUSE file systems
		return unlimited, nil
	}
	block := blockSize(&s)
	return Space{
		Size: int64(s.Blocks) * block, Free: int64(s.Bavail) * block,
		Inodes: int64(s.Files), FreeInodes: int64(s.Ffree),
	}, nil
}
