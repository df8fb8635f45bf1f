// Package testenv finds what some tests need from outside the repository.
//
// A test skips when such a thing is absent, so that "make test" needs only Go.
// With CI=true it fails instead, so that CI cannot pass by skipping.
package testenv

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
	"time"
)

// Shared returns the path of name in the folder "shared" beside the
// repository, which holds the specifications and the public suites.
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		skipOrFail(tb, "../shared/"+name)
	}
	return path
}

// Tool returns the path of a program on PATH.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		skipOrFail(tb, name)
	}
	return path
}

// Root returns the repository's top folder.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "Makefile")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("the test does not run inside the repository")
		}
		dir = parent
	}
}

func skipOrFail(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("%s is absent, and CI must not skip this test", what)
	}
	tb.Skipf("%s is absent", what)
}

// Await polls done until it is true, for conditions that depend on other processes. It fails
// the test after a minute, which is only meant to end a hang.
func Await(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatal("gave up waiting:", what)
		}
	}
}

// Rounds returns how many of n random rounds to run. Under the race detector,
// which makes them ten times slower, that is a fifth.
func Rounds(n int) int {
	if build, ok := debug.ReadBuildInfo(); ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return n / 5
	}
	return n
}

// FreePort returns a port of 127.0.0.1 on which nothing listens.
func FreePort(tb testing.TB) string {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

// Server starts a program that the testbed does not provide. It runs until the test ends or
// calls kill.
func Server(tb testing.TB, program string, arguments ...string) (kill func()) {
	tb.Helper()
	cmd := exec.Command(program, arguments...)
	if err := cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	kill = func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}
	tb.Cleanup(kill)
	return kill
}
