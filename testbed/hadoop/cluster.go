//go:build unix

// Package hadoop runs a real HDFS from the jars on Maven: a NameNode and two DataNodes.
package hadoop

import (
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/trucon/trucon/testbed/node"
)

// SmallBlock is the least block size that HDFS allows. It makes files of many blocks cheap.
const SmallBlock = 1 << 20

// The nodes' names, which are also their folders'.
const (
	nameNode  = "namenode"
	dataNode1 = "datanode1"
	dataNode2 = "datanode2"
	kdc       = "kdc"
)

// Cluster says how to set up HDFS. One that is set up already stays as it is.
type Cluster struct {
	BlockSize int
	Kerberos  bool
}

// Up starts the nodes in dir, and waits until a file can be written.
// It returns the environment for clients.
func (c Cluster) Up(dir string) ([]string, error) {
	if _, err := node.Load(filepath.Join(dir, dataNode2)); errors.Is(err, fs.ErrNotExist) {
		if err := c.setUp(dir); err != nil {
			return nil, err
		}
	}
	var env []string
	if _, err := node.Load(filepath.Join(dir, kdc)); err == nil {
		if env, err = startKDC(dir); err != nil {
			return nil, err
		}
	}
	nodes, err := start(dir, nameNode, dataNode1, dataNode2)
	if err != nil {
		return nil, err
	}
	env = append(env, "PDPD_FILES=hdfs://"+nodes[0].Address+"/trucon")
	return env, awaitWritable(nodes[0], len(nodes)-1)
}

// start starts the nodes side by side, and waits until each listens.
func start(dir string, names ...string) ([]*node.Node, error) {
	var nodes []*node.Node
	for _, name := range names {
		n, err := node.Load(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		if err := n.Start(); err != nil {
			return nil, err
		}
		nodes = append(nodes, n)
	}
	for _, n := range nodes {
		if err := n.Listening(); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}
