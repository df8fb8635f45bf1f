//go:build !linux

package storage

import "os"

// writeBack leaves it to the system, which has no cheap call for that.
func writeBack(*os.File) error { return nil }
