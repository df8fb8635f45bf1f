//go:build unix

// Package hadoop runs a real HDFS from the jars on Maven: a NameNode and two DataNodes.
package hadoop

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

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

// awaitWritable waits until the NameNode has left safe mode and can place blocks on every DataNode.
func awaitWritable(namenode *node.Node, dataNodes int) error {
	s, err := readSettings(namenode.Dir)
	if err != nil {
		return err
	}
	// Being listed as live is not enough: a dead DataNode stays listed for a while,
	// and a new one reports no free space until its first heartbeat.
	return node.Await(func() error {
		live, err := usableDataNodes(s[webAddress])
		if err == nil && live < dataNodes {
			err = fmt.Errorf("%d of %d DataNodes take blocks: see the logs beside %s", live, dataNodes, namenode.Log())
		}
		return err
	})
}

func usableDataNodes(address string) (int, error) {
	client := http.Client{Timeout: 5 * time.Second}
	response, err := client.Get("http://" + address + "/jmx?qry=Hadoop:service=NameNode,name=NameNodeInfo")
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	var report struct {
		Beans [1]struct{ Safemode, LiveNodes string }
	}
	if err := json.NewDecoder(response.Body).Decode(&report); err != nil {
		return 0, fmt.Errorf("the NameNode's report: %w", err)
	}
	if report.Beans[0].Safemode != "" {
		return 0, fmt.Errorf("the NameNode says %q", report.Beans[0].Safemode)
	}
	var nodes map[string]struct{ Remaining, LastContact int64 }
	err = json.Unmarshal([]byte(report.Beans[0].LiveNodes), &nodes)
	usable := 0
	for _, n := range nodes {
		if n.Remaining > 0 && n.LastContact == 0 {
			usable++
		}
	}
	return usable, err
}
