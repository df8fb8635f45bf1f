// Package registry tells which nodes of a cluster are alive.
//
// It is a key-value bucket in NATS whose entries expire unless their nodes renew them.
// It only says where to look: peers prove themselves by their keys, and cached values are sealed.
package registry

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"net"
	"time"
)

const (
	heartbeat = time.Second
	// lifetime lets a node miss one heartbeat.
	lifetime = 3 * heartbeat
)

// A Kind is what a node does.
type Kind string

// The kinds of nodes.
const (
	PDP   Kind = "pdp"
	Cache Kind = "cache"
)

// A Node is known by its Kind and Address.
type Node struct {
	Kind    Kind   `json:"kind"`
	Address string `json:"address"` // HOST:PORT
	Version string `json:"version,omitempty"`
	Weight  int    `json:"weight,omitempty"`
}

// format goes up when an entry changes in a way that older readers must not overlook.
const format = 1

type entry struct {
	Format int `json:"format"`
	Node
}

// key encodes the address, since a key cannot have a colon.
func (n Node) key() string {
	return string(n.Kind) + "." + base64.RawURLEncoding.EncodeToString([]byte(n.Address))
}

func (n Node) encode() ([]byte, error) { return json.Marshal(entry{format, n}) }

// decode refuses entries of other formats, and those that no node would have written.
func decode(key string, data []byte) (Node, bool) {
	var e entry
	if json.Unmarshal(data, &e) != nil || e.Format != format || e.key() != key {
		return Node{}, false
	}
	_, _, err := net.SplitHostPort(e.Address)
	return e.Node, err == nil
}

func compare(a, b Node) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Address, b.Address))
}
