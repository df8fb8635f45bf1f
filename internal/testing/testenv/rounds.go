package testenv

import (
	"runtime/debug"
	"slices"
)

// Rounds returns how many of n random rounds to run. Under the race detector,
// which makes them ten times slower, that is a fifth.
func Rounds(n int) int {
	if build, ok := debug.ReadBuildInfo(); ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return n / 5
	}
	return n
}
