package bolt

import (
	"bytes"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// onSmallDisk returns a store of 5 MiB on a disk that has a reserve of 16 MiB, and as much free as it is told.
func onSmallDisk(t *testing.T, free func() int64) *Store {
	s, err := Open(filepath.Join(t.TempDir(), "store"), Options{Scratch: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	s.disk = &room.Disk{Measure: func() (room.Space, error) { return room.Space{Size: 64 << 20, Free: free()}, nil }}
	records := map[string][]byte{}
	for range 512 {
		data := make([]byte, 10<<10)
		rand.Read(data)
		records[rand.Text()] = data
	}
	if err := s.Commit(map[string]map[string][]byte{store.Objects: records}); err != nil {
		t.Fatal(err)
	}
	return s
}

func spools(s *Store) []string {
	paths, _ := filepath.Glob(s.path + ".spool-*") // the pattern is valid
	return paths
}

func TestBackupAndRestoreLeaveTheReserve(t *testing.T) {
	var s *Store
	var spooled int64
	s = onSmallDisk(t, func() int64 {
		for _, path := range spools(s) {
			if info, err := os.Stat(path); err == nil {
				spooled = max(spooled, info.Size())
			}
		}
		return 17<<20 - spooled
	})
	var backup bytes.Buffer
	if err := s.Backup(&backup); err != nil {
		t.Fatal(err)
	}
	if err := archive.Check(bytes.NewReader(backup.Bytes())); err != nil || backup.Len() < 5<<20 {
		t.Errorf("the backup has %d bytes: %v", backup.Len(), err)
	}
	if spooled == 0 || spooled > 1<<20 {
		t.Errorf("the spool has taken %d bytes, and 1 MiB was to spare", spooled)
	}
	err := s.Restore(&backup, func(store.Store, func() error) error { return errors.New("the backup was taken in") })
	if !errors.Is(err, model.ErrNoRoom) || len(spools(s)) > 0 {
		t.Errorf("the restore gives %v, and leaves %v", err, spools(s))
	}
}

func TestBackupGivesWayToTheStore(t *testing.T) {
	var backup bytes.Buffer
	s := onSmallDisk(t, func() int64 { return 1<<20 - int64(backup.Len()) })
	if err := s.Backup(&backup); !errors.Is(err, model.ErrNoRoom) {
		t.Errorf("got %v after %d bytes", err, backup.Len())
	}
}
