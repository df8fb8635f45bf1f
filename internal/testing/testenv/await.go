package testenv

import (
	"testing"
	"time"
)

// Await waits for what other processes bring about. Its limit only ends a test that hangs.
func Await(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatal("gave up waiting:", what)
		}
	}
}
