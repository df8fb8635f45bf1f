package measure

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// forcedCollection is how often the Go runtime collects in a process that is idle.
const forcedCollection = 2 * time.Minute

// idle measures the processor time of the whole process while it only ticks. The
// watch is too short to see a forced collection, so the share of one is added.
func (b *bench) idle(ctx context.Context, _ *population.Population) error {
	debug.FreeOSMemory()                                                      // or the runtime would tidy up after the set-up meanwhile
	ticking, err := processorTime(func() { _ = sleep(ctx, b.pace.idleTime) }) // ctx is looked at below
	if err != nil {
		return err
	}
	collecting, err := processorTime(runtime.GC)
	ticks, collections := 100*ticking.Seconds()/b.pace.idleTime.Seconds(), 100*collecting.Seconds()/forcedCollection.Seconds()
	b.row("Idle sessions", "share of a core", ticks+collections, report.Target{Bound: 2, AtMost: true, Unit: "%"},
		fmt.Sprintf("ticks %s%%; collections %s%%", report.Number(ticks), report.Number(collections)))
	return errors.Join(err, ctx.Err())
}

// processorTime returns how much the process uses during a call.
func processorTime(during func()) (time.Duration, error) {
	var before, after syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &before)
	during()
	err = errors.Join(err, syscall.Getrusage(syscall.RUSAGE_SELF, &after))
	return time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano()), err
}
