//go:build unix

package node

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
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

// Wipe kills the node and removes what it has stored, as the loss of its disk would.
func (n *Node) Wipe() error {
	if err := n.Kill(); err != nil {
		return err
	}
	return n.emptyData()
}

func (n *Node) emptyData() error {
	data := filepath.Join(n.Dir, Data)
	if err := os.RemoveAll(data); err != nil {
		return err
	}
	return os.MkdirAll(data, 0o755)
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
