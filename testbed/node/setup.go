//go:build unix

package node

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
)

// Data is the folder, inside its own, in which a node keeps what it stores.
const Data = "data"

// Add saves a node in dir, with a free address and the command that listens there.
func Add(dir, name string, command func(host, port string) []string) error {
	free, err := Addresses(1)
	if err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(free[0])
	if err != nil {
		return err
	}
	n := &Node{Dir: filepath.Join(dir, name), Command: command(host, port), Address: free[0]}
	if err := n.emptyData(); err != nil {
		return err
	}
	return n.Save()
}

// RunTool runs a command in dir to its end. Its output goes into the error, if it fails.
func RunTool(dir string, command ...string) error {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", command[0], err, output)
	}
	return nil
}

// WithLock makes dir if it is missing, and runs do while it holds a lock on dir that excludes other processes.
func WithLock(dir string, do func() error) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	return do()
}

// The ports lie below those that systems give to outgoing connections, so that
// none is taken while its node is down.
const firstPort, portCount = 20000, 12000

// reserved has the ports that Addresses has returned. They look free until their nodes have started.
var reserved sync.Map

// Addresses returns count free addresses on 127.0.0.1.
func Addresses(count int) ([]string, error) {
	var addresses []string
	var lastErr error
	for _, offset := range rand.Perm(portCount) {
		if _, taken := reserved.LoadOrStore(offset, true); taken {
			continue
		}
		listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", firstPort+offset))
		if err != nil {
			lastErr = err
			continue
		}
		addresses = append(addresses, listener.Addr().String())
		listener.Close()
		if len(addresses) == count {
			return addresses, nil
		}
	}
	return nil, fmt.Errorf("fewer than %d free ports: %w", count, lastErr)
}
