package bolt

import (
	"bytes"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/trucon/trucon/ucon/store"
)

func TestConcurrentUseIsNotDamage(t *testing.T) {
	s := newStore(t)
	s.OnDamage(func(err error) { t.Error(err) })

	var users sync.WaitGroup
	var done atomic.Bool
	defer users.Wait()
	defer done.Store(true)
	repeat := func(use func(i int) error) {
		users.Go(func() {
			for i := 0; !done.Load(); i++ {
				if err := use(i); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	id := func(i int) string { return fmt.Sprintf("%02x", i%40) }
	for _, table := range []string{"t", store.AuditSegments} {
		repeat(func(i int) error {
			return s.Commit(map[string]map[string][]byte{table: {id(i): make([]byte, i%4*5000), id(i + 35): nil}})
		})
		repeat(func(i int) error {
			return s.Scan(table, id(i), i%2 == 0, func(string, []byte) bool { return true })
		})
	}
	repeat(func(int) error { return s.Backup(io.Discard) })
	repeat(func(int) error {
		s.mu.RLock()
		file := s.file
		s.mu.RUnlock()
		_ = file.Scrub(t.Context()) // A restore may close the file.
		return nil
	})

	for range 5 {
		check(t, s.Restore(bytes.NewReader(backupOf(t, s)), accept))
	}
}
