package bolt

import (
	"io"

	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/ucon/model"
)

// A spoolWriter writes to a file, and leaves the disk's reserve free.
type spoolWriter struct {
	file io.Writer
	disk *room.Disk
}

func (w spoolWriter) Write(p []byte) (n int, err error) {
	err = w.disk.Write(int64(len(p)), func() (err error) {
		n, err = w.file.Write(p)
		return err
	})
	return n, err
}

// streamSnapshot is a backup without a spool. No page is used again while a snapshot is open, so
// a slow w makes a busy store grow. It gives up once that has taken half of what was free.
func (s *Store) streamSnapshot(w io.Writer) error {
	space, err := s.disk.Measure()
	if err != nil {
		return err
	}
	return s.writeSnapshot(watchfulWriter{w, s.disk, space.Free / 2})
}

type watchfulWriter struct {
	to        io.Writer
	disk      *room.Disk
	leastFree int64
}

func (w watchfulWriter) Write(p []byte) (int, error) {
	space, err := w.disk.Measure()
	if err != nil {
		return 0, err
	}
	if space.Free < w.leastFree {
		return 0, noRoom("the disk is filling up during the backup")
	}
	return w.to.Write(p)
}

// requireRoomToRestore fails unless records of that many bytes fit without making room short.
// They may leave half of each page empty.
func (s *Store) requireRoomToRestore(bytes int) error {
	spare, err := s.disk.ForStore()
	if err == nil && spare < 2*int64(bytes) {
		return noRoom("the disk has no room for the backup beside the present store, which is unchanged")
	}
	return err
}

func noRoom(message string) error {
	return &model.Error{Kind: model.ErrNoRoom, Limit: model.LimitDisk, Message: message}
}
