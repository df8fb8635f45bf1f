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

const stateFile = "node.json"

// A Node is one server process, with a folder of its own.
type Node struct {
	Dir     string `json:"-"`
	Command []string
	Address string // where it listens once it has started
	PID     int
}

// Load reads the node that was saved in dir.
func Load(dir string) (*Node, error) {
	data, err := os.ReadFile(filepath.Join(dir, stateFile))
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
	return os.WriteFile(filepath.Join(n.Dir, stateFile), data, 0o644)
}

// Log is the file with the node's output. It is outside the node's folder, so that it stays when that is removed.
func (n *Node) Log() string { return n.Dir + ".log" }

// lock takes the file lock that the node's process inherits and holds until it exits.
// The lock tells whether the node is alive; its process id could have been reused.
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

// awaitListening waits until the node accepts connections. It gives up at once if the node dies.
func (n *Node) awaitListening() error {
	var dialErr error
	err := Await(func() error {
		var conn net.Conn
		conn, dialErr = net.DialTimeout("tcp", n.Address, time.Second)
		if dialErr == nil {
			return conn.Close()
		}
		if !n.alive() {
			return nil // stop waiting; dialErr is reported below
		}
		return dialErr
	})
	if dialErr != nil {
		return fmt.Errorf("%s did not start (%w): see %s", filepath.Base(n.Dir), dialErr, n.Log())
	}
	return err
}

// Freeze stops the node where it is. Its sockets stay open, but it answers nothing.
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

// signal sends a signal to the node's process group, which includes its children.
func (n *Node) signal(signal syscall.Signal) error {
	if n.PID <= 1 || !n.alive() {
		return nil
	}
	return syscall.Kill(-n.PID, signal)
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

// Saved reports whether dir has a node of that name.
func Saved(dir, name string) bool {
	_, err := Load(filepath.Join(dir, name))
	return err == nil
}

// StartAll starts the named nodes of dir together, and waits until each listens.
func StartAll(dir string, names ...string) ([]*Node, error) {
	var nodes []*Node
	for _, name := range names {
		n, err := Load(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		if err := n.Start(); err != nil {
			return nil, err
		}
		nodes = append(nodes, n)
	}
	for _, n := range nodes {
		if err := n.awaitListening(); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// awaitTimeout is enough for several JVMs to start on a busy machine.
const awaitTimeout = 3 * time.Minute

// Await calls try until it succeeds. After some minutes it returns try's error.
func Await(try func() error) error {
	deadline := time.Now().Add(awaitTimeout)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		if err := try(); err == nil || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}
