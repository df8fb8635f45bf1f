package room

import (
	"errors"
	"testing"
)

const mib = 1 << 20

func diskWith(space *Space, reserve int64) *Disk {
	return &Disk{Reserve: reserve, Measure: func() (Space, error) { return *space, nil }}
}

func TestDefaultReserve(t *testing.T) {
	for size, reserve := range map[int64]int64{20 * mib: 10 * mib, 64 * mib: 16 * mib, 1000 * mib: 100 * mib, 1 << 40: 1 << 30} {
		disk, fits := diskWith(&Space{Size: size, Free: size}, 0), size-reserve-entrySize
		if err := disk.CheckFile(fits); err != nil {
			t.Errorf("a disk of %d bytes refuses %d: %v", size, fits, err)
		}
		if err := disk.CheckFile(fits + 1); !errors.Is(err, ErrReserved) {
			t.Errorf("a disk of %d bytes takes %d: %v", size, fits+1, err)
		}
		if got, err := disk.ForStore(); got != size-reserve/2 || err != nil {
			t.Errorf("a disk of %d bytes has %d for the store: %v", size, got, err)
		}
	}
}

// Each use starts another before it shows in a measurement, as if all ran at once.
func TestUsesUnderWayCount(t *testing.T) {
	disk := diskWith(&Space{Size: 64 * mib, Free: 26 * mib, Inodes: 400, FreeInodes: 107}, 16*mib)
	atOnce := func(use func(func() error) error) (uses int) {
		var next func() error
		next = func() error {
			if uses++; uses == 1000 {
				return nil
			}
			return use(next)
		}
		if err := use(next); !errors.Is(err, ErrReserved) {
			t.Errorf("after %d uses: %v", uses, err)
		}
		return uses
	}
	for range 2 { // the second round finds all released
		if got := atOnce(func(write func() error) error { return disk.Write(mib/4, write) }); got != 40 {
			t.Errorf("%d quarters of a MiB are written into 10 MiB", got)
		}
		if got := atOnce(disk.Create); got != 7 {
			t.Errorf("%d files are created with 7 inodes", got)
		}
	}
}

func TestWritesNoticeOthersInTime(t *testing.T) {
	const chunk = 64 << 10
	space := Space{Size: 1 << 40, Free: 1 << 40}
	disk, written := diskWith(&space, 16*mib), 0
	fill := func() error {
		space.Free, written = 16*mib, written+chunk
		return nil
	}
	for written < 16*mib {
		if disk.Write(chunk, fill) != nil {
			break
		}
	}
	if written > mib {
		t.Errorf("%d bytes went into the reserve", written)
	}
}

func TestMeasure(t *testing.T) {
	folder := t.TempDir()
	if s, err := Of(folder, 0).Measure(); err != nil || s.Free <= 0 || s.Free > s.Size {
		t.Errorf("got %+v, %v", s, err)
	}
	if err := Of(folder+"/missing", 0).Write(1, func() error { return nil }); err == nil {
		t.Error("a disk that cannot be measured is written to")
	}
}
