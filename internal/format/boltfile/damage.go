package boltfile

import (
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// A DamageError says how a file differs from what was committed to it.
type DamageError struct{ Fault string }

func (e *DamageError) Error() string { return "the file is damaged: " + e.Fault }

// recovery says what to do about a [DamageError].
const recovery = "To recover, move the file and its .last-commit away, start the server, and restore a backup"

func damaged(format string, args ...any) error { return &DamageError{fmt.Sprintf(format, args...)} }

// catchFaults returns as an error what would end the process: bbolt panics on a damaged
// page, and one that the disk cannot read is a fault in mapped memory.
func catchFaults(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged("a page is malformed or unreadable: %v", cause)
		}
	}()
	return use()
}

// A damageLatch keeps the first damage that is met in an open file.
type damageLatch struct {
	err    atomic.Pointer[DamageError]
	once   sync.Once
	notify func(error)
}

// OnDamage has notify called when f first meets damage, before the call that met it returns.
// notify must not use f. OnDamage must come before any concurrent use of f.
func (f *File) OnDamage(notify func(error)) { f.damage.notify = notify }

// Err returns the damage that f has met, or nil. From then on, all reads and commits fail with it.
func (f *File) Err() error {
	if err := f.damage.err.Load(); err != nil {
		return err
	}
	return nil
}

// hasMetaPage looks at each page twice, as a commit may be writing it.
func (f *File) hasMetaPage() bool {
	for attempt := range 4 {
		if f.pages.Meta(attempt % 2).Valid {
			return true
		}
	}
	return false
}

// guard runs what uses the pages of f.
func (f *File) guard(use func() error) error {
	if err := f.Err(); err != nil {
		return err
	}
	err := catchFaults(func() error {
		// Without either meta page, bbolt would panic while it holds locks that it then never releases.
		if !f.hasMetaPage() && !f.closed.Load() {
			return damaged("it has been emptied, or both of its meta pages are lost")
		}
		return use()
	})
	damage, ok := errors.AsType[*DamageError](err)
	if !ok {
		return err
	}
	f.damage.once.Do(func() {
		f.damage.err.Store(damage)
		if f.damage.notify != nil {
			f.damage.notify(damage)
		}
	})
	return f.Err()
}
