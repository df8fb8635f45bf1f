package storage

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// writeBack waits for the pages of a file that are on their way to the disk, and sends the
// rest after them. An error that it returns is not reported again by Sync.
func writeBack(file *os.File) error {
	err := unix.SyncFileRange(int(file.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WAIT_BEFORE|unix.SYNC_FILE_RANGE_WRITE)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, unix.EINTR) {
		return nil
	}
	return os.NewSyscallError("sync_file_range", err)
}
