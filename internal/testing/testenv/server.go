package testenv

import (
	"net"
	"os/exec"
	"testing"
)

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

// Server runs a server that the testbed lacks, until the test ends or calls kill.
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
