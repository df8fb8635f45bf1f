//go:build unix

// Package nats runs a NATS server with JetStream, built from the version in go.mod.
package nats

import (
	"path/filepath"

	"github.com/trucon/trucon/testbed/node"
)

const name = "nats"

// Server is the service, with the one node nats.
type Server struct{}

// Exists reports whether the node has been set up in dir.
func (Server) Exists(dir string) bool { return node.Saved(dir, name) }

// SetUp saves the node in dir. The working folder must be in the testbed's module.
func (Server) SetUp(dir string) error {
	program := filepath.Join(dir, name, "nats-server")
	if err := node.RunTool(".", "go", "build", "-ldflags=-s -w", "-o", program, "github.com/nats-io/nats-server/v2"); err != nil {
		return err
	}
	return node.Add(dir, name, func(host, port string) []string {
		return []string{program, "--addr", host, "--port", port, "--jetstream", "--store_dir", node.Data}
	})
}

// Start starts the node, which listens once it has read its streams.
// It returns the environment for clients.
func (Server) Start(dir string) ([]string, error) {
	nodes, err := node.StartAll(dir, name)
	if err != nil {
		return nil, err
	}
	return []string{"PDPD_NATS=nats://" + nodes[0].Address}, nil
}
