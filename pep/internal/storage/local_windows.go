package storage

import (
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

const readFlags = os.O_RDONLY

// inode is 0, as a listing on Windows has no file numbers: time and size make the ID.
func inode(fs.FileInfo) uint64 { return 0 }

// syncFolder does nothing, as Windows cannot sync a folder.
func syncFolder(*os.Root) error { return nil }

func systemErrors() []systemError {
	return []systemError{
		{windows.ERROR_DISK_FULL, ErrNoSpace},
		{windows.ERROR_HANDLE_DISK_FULL, ErrNoSpace},
		{windows.ERROR_INVALID_NAME, ErrBadName},
		{windows.ERROR_FILENAME_EXCED_RANGE, ErrBadName},
		{windows.ERROR_SHARING_VIOLATION, ErrUnavailable},
	}
}
