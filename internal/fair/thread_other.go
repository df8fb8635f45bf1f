//go:build !linux

package fair

// YieldThread does something only on Linux.
func YieldThread() {}
