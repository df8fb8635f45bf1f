package room

import "golang.org/x/sys/unix"

// blockSize is the unit of the counts. On Linux, Bsize is only the best size for a write.
func blockSize(s *unix.Statfs_t) int64 { return int64(s.Frsize) } //nolint:unconvert // it has 32 bits on some processors
