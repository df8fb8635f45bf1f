package cli

import (
	"os"
	"runtime/debug"
)

// relaxCollector trades memory for speed, unless GOGC says otherwise. Each
// collection walks all the policies and sessions, and by default that takes a
// quarter of a busy server's time.
func relaxCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(300)
	}
}
