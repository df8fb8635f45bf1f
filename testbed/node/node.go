//go:build unix

// Package node runs servers that outlive the command that started them.
package node

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

const record = "node.json"

// A Node is one server process, with a folder of its own.
type Node struct {
	Dir     string `json:"-"`
	Command []string
	Address string // where it listens once it has started
	PID     int
}

// Load reads the node that was saved in dir.
func Load(dir string) (*Node, error) {
	data, err := os.ReadFile(filepath.Join(dir, record))
	if err != nil {
		return nil, err
	}
	n := &Node{Dir: dir}
	return n, json.Unmarshal(data, n)
}

// All reads the nodes that were saved in the folders inside dir.
func All(dir string) ([]*Node, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var nodes []*Node
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		if n, err := Load(filepath.Join(dir, entry.Name())); err == nil {
			nodes = append(nodes, n)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return nodes, nil
}

// Save records the node in its folder.
func (n *Node) Save() error {
	data, err := json.Marshal(n)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(n.Dir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(n.Dir, record), data, 0o644)
}

// Log is the file with the node's output. It lies beside the node's folder, to outlast it.
func (n *Node) Log() string { return n.Dir + ".log" }

// lock takes the lock that the node's process inherits and holds for life.
// Unlike a process id, it cannot pass to a stranger.
func (n *Node) lock() (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(n.Dir, "alive"), os.O_CREATE|os.O_RDWR, 0o644)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

// alive reports whether the node's process exists, frozen or not.
func (n *Node) alive() bool {
	file, err := n.lock()
	if err == nil {
		file.Close()
	}
	return errors.Is(err, syscall.EWOULDBLOCK)
}

// Start starts the node if it is dead, and thaws it if it is frozen.
func (n *Node) Start() error {
	if n.alive() {
		return n.signal(syscall.SIGCONT)
	}
	alive, err := n.lock()
	if err != nil {
		return err
	}
	defer alive.Close()
	log, err := os.OpenFile(n.Log(), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(n.Command[0], n.Command[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = n.Dir, log, log, []*os.File{alive}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		return err
	}
	n.PID = cmd.Process.Pid
	return n.Save()
}

// listening waits until the node takes connections.
func (n *Node) listening() error {
	var last error
	err := Await(func() error {
		conn, err := net.DialTimeout("tcp", n.Address, time.Second)
		if last = err; err == nil {
			return conn.Close()
		} else if n.alive() {
			return err
		}
		return nil
	})
	if err != nil || last != nil {
		return fmt.Errorf("%s did not start (%w): see %s", filepath.Base(n.Dir), last, n.Log())
	}
	return nil
}

// Freeze stops the node where it is. Its sockets stay open, and silent.
func (n *Node) Freeze() error { return n.signal(syscall.SIGSTOP) }

// Kill ends the node as a crash would, and waits until it is gone.
func (n *Node) Kill() error {
	if err := n.signal(syscall.SIGKILL); err != nil {
		return err
	}
	return Await(func() error {
		if n.alive() {
			return fmt.Errorf("process %d is still there", n.PID)
		}
		return nil
	})
}

// signal reaches the node's process group, and so its children too.
func (n *Node) signal(signal syscall.Signal) error {
	if n.PID <= 1 || !n.alive() {
		return nil
	}
	return syscall.Kill(-n.PID, signal)
}
