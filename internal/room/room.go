// Package room keeps part of a disk free for the store.
//
// Files may not take the reserve. The store takes its first half as it likes. Once it is
// into the second half, room is short: it takes nothing that only adds, and the rest
// lasts for decisions, revocations and deletions.
package room

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
)

// ErrReserved refuses a write that would take what is kept free.
var ErrReserved = errors.New("the disk is nearly full, and what is left is kept for the store")

// Space describes a file system. Inodes is 0 for one that has no fixed number of them.
type Space struct {
	// Free is what a user without privileges may still write, in bytes.
	Size, Free         int64
	Inodes, FreeInodes int64
}

// unlimited stands for a file system that does not tell its size.
var unlimited = Space{Size: 1 << 60, Free: 1 << 60}

const (
	minDefaultReserve = 16 << 20
	maxDefaultReserve = 1 << 30
	maxInodeReserve   = 4096
	// entrySize is what a file or folder is taken to need beside its content.
	entrySize = 4096
)

// A Disk is a file system with a reserve. It is safe for concurrent use.
type Disk struct {
	// Measure must be set.
	Measure func() (Space, error)
	// Reserve is in bytes. The default is a tenth of the disk, from 16 MiB to 1 GiB, and
	// never more than half of it.
	Reserve int64

	mu sync.Mutex
	// writing is what has been claimed, and may not show in a measurement yet.
	writing, creating int64
	// allowance is what may be claimed before the next measurement.
	allowance int64
}

// Of returns the Disk that holds a folder.
func Of(folder string, reserve int64) *Disk {
	return &Disk{Reserve: reserve, Measure: func() (Space, error) {
		space, err := measure(folder)
		if err != nil {
			return Space{}, fmt.Errorf("cannot tell the free room under %s: %w", folder, err)
		}
		return space, nil
	}}
}

func (d *Disk) reserveOn(s Space) (bytes, inodes int64) {
	byDefault := min(max(s.Size/10, minDefaultReserve), maxDefaultReserve, s.Size/2)
	return cmp.Or(d.Reserve, byDefault), min(s.Inodes/4, maxInodeReserve)
}

// ForStore returns how many bytes the store may take before room is short. It is negative
// by as much as must be freed.
func (d *Disk) ForStore() (int64, error) {
	s, err := d.Measure()
	if err != nil {
		return 0, err
	}
	reserve, _ := d.reserveOn(s)
	return s.Free - reserve/2, nil
}

// CheckFile returns [ErrReserved] unless there is room for a new file of a size. It sets
// nothing aside, or a client could hold room just by announcing a file.
func (d *Disk) CheckFile(size int64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.check(size, 1)
}

// Create calls create, which makes an empty file or a folder, if there is room for that.
func (d *Disk) Create(create func() error) error { return d.use(0, 1, create) }

// Write calls write, which adds that many bytes to a file, if there is room for them.
func (d *Disk) Write(bytes int64, write func() error) error { return d.use(bytes, 0, write) }

func (d *Disk) use(bytes, entries int64, do func() error) error {
	if err := d.claim(bytes, entries); err != nil {
		return err
	}
	defer d.release(bytes, entries)
	return do()
}

func (d *Disk) claim(bytes, entries int64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if entries > 0 || bytes > d.allowance {
		if err := d.check(bytes, entries); err != nil {
			return err
		}
	}
	d.allowance -= bytes
	d.writing += bytes
	d.creating += entries
	return nil
}

func (d *Disk) release(bytes, entries int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.writing -= bytes
	d.creating -= entries
}

// check measures, and renews the allowance. That spares most writes a measurement, which
// over NFS is a round trip. It is small beside the reserve, as others write to the disk too.
func (d *Disk) check(bytes, entries int64) error {
	s, err := d.Measure()
	if err != nil {
		return err
	}
	reserve, inodeReserve := d.reserveOn(s)
	entries += d.creating
	spare := s.Free - reserve - d.writing - entries*entrySize
	d.allowance = min(spare, reserve/16)
	switch {
	case bytes > spare:
		return ErrReserved
	case s.Inodes > 0 && entries > max(s.FreeInodes-inodeReserve, 0):
		return fmt.Errorf("%w: it is short of inodes", ErrReserved)
	}
	return nil
}
