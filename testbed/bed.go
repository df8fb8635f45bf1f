//go:build unix

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/trucon/trucon/testbed/hadoop"
	"github.com/trucon/trucon/testbed/memcached"
	"github.com/trucon/trucon/testbed/mongo"
	"github.com/trucon/trucon/testbed/nats"
	"github.com/trucon/trucon/testbed/node"
)

// A service is a group of nodes, such as HDFS.
type service interface {
	// Exists reports whether SetUp has been done in dir.
	Exists(dir string) bool
	// SetUp saves the nodes in folders inside dir.
	SetUp(dir string) error
	// Start starts or thaws the nodes, and waits until they serve.
	// It returns the NAME=value lines for their clients.
	Start(dir string) ([]string, error)
}

// bed is all services, in one folder.
type bed struct {
	dir  string
	only string
	hdfs hadoop.Cluster
}

// groups returns the services by the values of the flag -only.
func (b bed) groups() map[string][]service {
	hdfs, cluster := []service{b.hdfs}, []service{mongo.ReplicaSet{}, memcached.Pair{}, nats.Server{}}
	return map[string][]service{"hdfs": hdfs, "cluster": cluster, "": slices.Concat(hdfs, cluster)}
}

func (b bed) envFile() string { return filepath.Join(b.dir, "env") }

func (b bed) up() error   { return b.start(b.groups()[b.only]) }
func (b bed) heal() error { return b.start(nil) }

// start starts, side by side, the services that exist and those that are wanted.
func (b bed) start(wanted []service) error {
	all := b.groups()[""]
	env, faults := make([][]string, len(all)), make([]error, len(all))
	var starting sync.WaitGroup
	for i, s := range all {
		starting.Go(func() {
			if !s.Exists(b.dir) {
				if !slices.Contains(wanted, s) {
					return
				}
				if faults[i] = s.SetUp(b.dir); faults[i] != nil {
					return
				}
			}
			env[i], faults[i] = s.Start(b.dir)
		})
	}
	starting.Wait()
	if err := errors.Join(faults...); err != nil {
		return errors.Join(err, b.down())
	}
	lines := slices.Concat(env...)
	if len(lines) == 0 {
		return fmt.Errorf("nothing is up in %s", b.dir)
	}
	return os.WriteFile(b.envFile(), []byte(strings.Join(lines, "\n")+"\n"), 0o644)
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
func (b bed) wipe(name string) error   { return b.with(name, (*node.Node).Wipe) }

func (b bed) restart(name string) error {
	if err := b.kill(name); err != nil {
		return err
	}
	return b.heal()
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
