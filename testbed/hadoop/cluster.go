//go:build unix

// Package hadoop runs a real HDFS from the jars on Maven: a NameNode and two DataNodes.
package hadoop

import "github.com/trucon/trucon/testbed/node"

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

// Exists reports whether the nodes have been set up in dir.
func (Cluster) Exists(dir string) bool { return node.Saved(dir, dataNode2) }

// Start starts the nodes in dir, and waits until a file can be written.
// It returns the environment for clients.
func (Cluster) Start(dir string) (env []string, err error) {
	if node.Saved(dir, kdc) {
		if env, err = startKDC(dir); err != nil {
			return nil, err
		}
	}
	nodes, err := node.StartAll(dir, nameNode, dataNode1, dataNode2)
	if err != nil {
		return nil, err
	}
	env = append(env, "PDPD_FILES=hdfs://"+nodes[0].Address+"/trucon")
	return env, awaitWritable(nodes[0], len(nodes)-1)
}
