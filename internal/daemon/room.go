package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync/atomic"
	"syscall"

	"github.com/dustin/go-humanize"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/internal/daemon/datadir"
	"github.com/trucon/trucon/internal/room"
)

// watchRoom returns the Room of a [ucon.Config] for the disk under the data folder, and
// makes a metric of it. While the disk cannot be measured, nothing is to be added to the
// store and nothing dropped from it.
func watchRoom(disk *room.Disk, log *slog.Logger, metrics prometheus.Registerer) func() int64 {
	var failing atomic.Bool
	forStore := func() int64 {
		bytes, err := disk.ForStore()
		if failed := failing.Swap(err != nil); err != nil && !failed {
			log.Error("the store takes no additions", "error", err)
		}
		return bytes
	}
	promauto.With(metrics).NewGaugeFunc(
		prometheus.GaugeOpts{Name: "pdpd_store_room_bytes", Help: "Bytes that the store may take before room on its disk is short."},
		func() float64 { return float64(forStore()) })
	return forStore
}

// roomToStart is the least that must be free. With less, a server might start on the store's
// unused pages, only to stop at one of its first commits.
const roomToStart = 1 << 20

// roomToUpgrade is ample for one step of the upgrade of an older store, which is made in place.
const roomToUpgrade = 16 << 20

var errDiskFull = errors.New("the disk under the data folder is full")

func (d *daemon) checkRoomToStart() error {
	if d.inCluster() {
		return nil
	}
	space, err := room.Of(d.data.Path, 0).Measure()
	if err == nil && space.Free < roomToStart {
		return errDiskFull
	}
	return err
}

// explainFullDisk adds what to free, and where, to a failure to start for lack of room.
func (d *daemon) explainFullDisk(failure error) error {
	if !errors.Is(failure, syscall.ENOSPC) && !errors.Is(failure, errDiskFull) {
		return failure
	}
	disk := room.Of(d.Data, d.Files.Reserve)
	space, spaceErr := disk.Measure()
	spare, spareErr := disk.ForStore()
	if spaceErr != nil || spareErr != nil { // as for a folder that could not be made
		return failure
	}
	what := humanize.IBytes(uint64(max(-spare, roomToUpgrade)))
	if space.Inodes > 0 && space.FreeInodes == 0 {
		what += " and some inodes"
	}
	return fmt.Errorf("%w; %s has %s free: free %s more, and start again. You may delete %s.replaced-*, and unfinished uploads in "+
		"the folder .staging of --files. Other files there may be moved away, and put back later",
		failure, d.Data, humanize.IBytes(uint64(space.Free)), what, filepath.Join(d.Data, datadir.StoreFile))
}
