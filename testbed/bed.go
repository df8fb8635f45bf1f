//go:build unix

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/trucon/trucon/testbed/hadoop"
	"github.com/trucon/trucon/testbed/node"
)

// A service is a group of nodes, such as HDFS.
type service interface {
	// Up saves its nodes in folders inside dir unless they are there, starts them,
	// and waits until they serve. It returns the NAME=value lines for its clients.
	Up(dir string) ([]string, error)
}

// bed is all services, in one folder.
type bed struct {
	dir  string
	hdfs hadoop.Cluster
}

func (b bed) services() []service { return []service{b.hdfs} }

func (b bed) envFile() string { return filepath.Join(b.dir, "env") }

// alone runs command while no other runs on this folder.
func (b bed) alone(command func() error) error {
	if err := os.MkdirAll(b.dir, 0o700); err != nil {
		return err
	}
	folder, err := os.Open(b.dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	return command()
}

func (b bed) up() error {
	var env []string
	for _, s := range b.services() {
		lines, err := s.Up(b.dir)
		if err != nil {
			return errors.Join(err, b.down())
		}
		env = append(env, lines...)
	}
	return os.WriteFile(b.envFile(), []byte(strings.Join(env, "\n")+"\n"), 0o644)
}

func (b bed) down() error {
	nodes, err := node.All(b.dir)
	if len(nodes) > 0 {
		err = os.RemoveAll(b.envFile())
	}
	for _, n := range nodes {
		failure := n.Kill()
		if failure == nil {
			failure = os.RemoveAll(n.Dir)
		}
		err = errors.Join(err, failure)
	}
	return err
}

func (b bed) kill(name string) error   { return b.with(name, (*node.Node).Kill) }
func (b bed) freeze(name string) error { return b.with(name, (*node.Node).Freeze) }

func (b bed) restart(name string) error {
	if err := b.kill(name); err != nil {
		return err
	}
	return b.up()
}

func (b bed) with(name string, do func(*node.Node) error) error {
	n, err := node.Load(filepath.Join(b.dir, filepath.Base(name)))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("no node %q is up in %s", name, b.dir)
	} else if err != nil {
		return err
	}
	return do(n)
}
