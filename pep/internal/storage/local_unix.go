//go:build unix

package storage

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// readFlags keep a pipe that has just taken a file's place from blocking the open.
const readFlags = os.O_RDONLY | syscall.O_NONBLOCK

func inode(found fs.FileInfo) uint64 {
	if stat, ok := found.Sys().(*syscall.Stat_t); ok {
		return stat.Ino
	}
	return 0
}

// syncFolder makes the names in a folder durable, where the file system can.
func syncFolder(folder *os.Root) error {
	handle, err := folder.Open(".")
	if err != nil {
		return err
	}
	defer handle.Close()
	if err := handle.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

func systemErrors() []systemError {
	return []systemError{
		{syscall.ENOSPC, ErrNoSpace},
		{syscall.EDQUOT, ErrNoSpace},
		{syscall.EFBIG, ErrNoSpace},
		{syscall.ENAMETOOLONG, ErrBadName},
		{syscall.EILSEQ, ErrBadName},
		{syscall.EISDIR, ErrIsDir},
		{syscall.ENOTDIR, ErrNotDir},
		{syscall.EIO, ErrUnavailable},
		{syscall.ESTALE, ErrUnavailable},
		{syscall.EROFS, ErrUnavailable},
		{syscall.EMFILE, ErrUnavailable},
		{syscall.ENFILE, ErrUnavailable},
	}
}
