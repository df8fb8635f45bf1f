//go:build unix

// Package memcached runs two nodes of the memcached on PATH.
package memcached

import (
	"os/exec"

	"github.com/trucon/trucon/testbed/node"
)

const first, second = "memcached1", "memcached2"

// Pair is the service, with the nodes memcached1 and memcached2.
type Pair struct{}

// Exists reports whether the nodes have been set up in dir.
func (Pair) Exists(dir string) bool { return node.Saved(dir, second) }

// SetUp saves the nodes in dir.
func (Pair) SetUp(dir string) error {
	program, err := exec.LookPath("memcached")
	if err != nil {
		return err
	}
	command := func(host, port string) []string {
		// memcached refuses to run as root. For any other user it ignores --user.
		return []string{program, "--user=nobody", "--listen=" + host, "--port=" + port, "--udp-port=0", "--threads=2"}
	}
	if err := node.Add(dir, first, command); err != nil {
		return err
	}
	return node.Add(dir, second, command)
}

// Start starts the nodes, and returns the environment for clients.
func (Pair) Start(dir string) ([]string, error) {
	nodes, err := node.StartAll(dir, first, second)
	if err != nil {
		return nil, err
	}
	return []string{"PDPD_CACHE=" + nodes[0].Address + "," + nodes[1].Address}, nil
}
