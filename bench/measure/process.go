package measure

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// memory returns the megabytes in a field of a process's status, or NaN if the system does not tell.
func memory(pid int, field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	match := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return math.NaN()
	}
	kibibytes, _ := strconv.ParseFloat(string(match[1]), 64) // they are digits
	return kibibytes * 1024 / megabyte
}

// spentBy returns the seconds of processor time that each process uses during a call.
func spentBy(pids []int, during func() error) ([]float64, error) {
	spent := make([]float64, len(pids))
	add := func(sign float64) error {
		for i, pid := range pids {
			// This is Linux's clock_getcpuclockid. /proc has only hundredths of a second.
			var used unix.Timespec
			if err := unix.ClockGettime(int32(^pid<<3|2), &used); err != nil {
				return fmt.Errorf("the processor time of process %d: %w", pid, err)
			}
			spent[i] += sign * time.Duration(used.Nano()).Seconds()
		}
		return nil
	}
	if err := add(-1); err != nil {
		return nil, err
	}
	if err := during(); err != nil {
		return nil, err
	}
	return spent, add(1)
}
