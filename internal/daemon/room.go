package daemon

import (
	"log/slog"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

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
