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

// A testbed is all the services whose state is in one folder.
type testbed struct {
	dir string
	// only is the group of services that up sets up, or "" for all.
	only string
	hdfs hadoop.Cluster
}

// groups returns the services by the values of the flag -only.
func (b testbed) groups() map[string][]service {
	hdfs, cluster := []service{b.hdfs}, []service{mongo.ReplicaSet{}, memcached.Pair{}, nats.Server{}}
	return map[string][]service{"hdfs": hdfs, "cluster": cluster, "": slices.Concat(hdfs, cluster)}
}

func (b testbed) envFile() string { return filepath.Join(b.dir, "env") }

func (b testbed) up() error   { return b.start(b.groups()[b.only]) }
func (b testbed) heal() error { return b.start(nil) }

// start starts the services that exist, and sets up and starts those that are wanted, all in parallel.
func (b testbed) start(wanted []service) error {
	all := b.groups()[""]
	env, errs := make([][]string, len(all)), make([]error, len(all))
	var starting sync.WaitGroup
	for i, s := range all {
		starting.Go(func() {
			if !s.Exists(b.dir) {
				if !slices.Contains(wanted, s) {
					return
				}
				errs[i] = s.SetUp(b.dir)
				if errs[i] != nil {
					return
				}
			}
			env[i], errs[i] = s.Start(b.dir)
		})
	}
	starting.Wait()
	if err := errors.Join(errs...); err != nil {
		return errors.Join(err, b.down())
	}
	lines := slices.Concat(env...)
	if len(lines) == 0 {
		return fmt.Errorf("nothing is up in %s", b.dir)
	}
	return os.WriteFile(b.envFile(), []byte(strings.Join(lines, "\n")+"\n"), 0o644)
}

func (b testbed) down() error {
	nodes, err := node.All(b.dir)
	if len(nodes) > 0 {
		err = os.RemoveAll(b.envFile())
	}
	for _, n := range nodes {
		nodeErr := n.Kill()
		if nodeErr == nil {
			nodeErr = os.RemoveAll(n.Dir)
		}
		err = errors.Join(err, nodeErr)
	}
	return err
}

func (b testbed) kill(name string) error   { return b.onNode(name, (*node.Node).Kill) }
func (b testbed) freeze(name string) error { return b.onNode(name, (*node.Node).Freeze) }
func (b testbed) wipe(name string) error   { return b.onNode(name, (*node.Node).Wipe) }

func (b testbed) restart(name string) error {
	if err := b.kill(name); err != nil {
		return err
	}
	return b.heal()
}

func (b testbed) onNode(name string, do func(*node.Node) error) error {
	n, err := node.Load(filepath.Join(b.dir, filepath.Base(name)))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("no node %q is up in %s", name, b.dir)
	}
	if err != nil {
		return err
	}
	return do(n)
}
