package cache

import (
	"net"
	"sync/atomic"
	"time"

	"github.com/bradfitz/gomemcache/memcache"
)

const (
	timeout       = 200 * time.Millisecond
	probeInterval = time.Second
	idleLimit     = 64 // connections

	// lifetime, in seconds, clears out what nobody reads. Freshness does not rest on it.
	lifetime = 3600

	// Values wait for a few fillers. Those beyond either limit are dropped.
	fillers      = 4
	backlogItems = 4096
	backlogBytes = 8 << 20
)

// A node is one memcached. It has a client of its own, since the errors of
// a client for several do not tell which has failed.
type node struct {
	address string
	client  *memcache.Client
	removed chan struct{}

	live   atomic.Bool
	judged bool // under the Ring's lock

	backlog chan *memcache.Item
	waiting atomic.Int64 // bytes
}

func newNode(address string) *node {
	client := memcache.NewFromSelector(server(address))
	client.Timeout, client.MaxIdleConns = timeout, idleLimit
	return &node{address: address, client: client, removed: make(chan struct{}), backlog: make(chan *memcache.Item, backlogItems)}
}

// get puts the values of the keys at the indexes in share at the same indexes of values.
func (n *node) get(keys []string, share []int, values [][]byte) error {
	own := make([]string, len(share))
	for i, index := range share {
		own[i] = keys[index]
	}
	items, err := n.client.GetMulti(own)
	for _, index := range share {
		if item := items[keys[index]]; item != nil {
			values[index] = item.Value
		}
	}
	return err
}

// offer has a value stored soon, unless too many are waiting.
func (n *node) offer(key string, value []byte) {
	size := int64(len(value))
	if n.waiting.Add(size) <= backlogBytes {
		select {
		case n.backlog <- &memcache.Item{Key: key, Value: value, Expiration: lifetime}:
			return
		default:
		}
	}
	n.waiting.Add(-size)
}

// fill stores the backlog until the node is removed.
func (n *node) fill() {
	defer n.client.Close()
	for {
		select {
		case <-n.removed:
			return
		case item := <-n.backlog:
			if n.live.Load() {
				// A node that refuses a value may just be full, or have a lower limit.
				// Whether it is down is for reads and probes to find.
				_ = n.client.Set(item)
			}
			n.waiting.Add(-int64(len(item.Value)))
		}
	}
}

// probe reports whether the node answers, again and again until it is removed.
func (n *node) probe(report func(error)) {
	defer n.client.Close()
	for {
		if !n.live.Load() {
			// Close drops just the idle connections, each of which would fail once more.
			n.client.Close()
		}
		report(n.client.Ping())
		select {
		case <-n.removed:
			return
		case <-time.After(probeInterval):
		}
	}
}

// A server selects itself for every key. Unlike with [memcache.ServerList], its name is
// resolved for each connection, so it may be unknown at first and move later.
type server string

func (s server) PickServer(string) (net.Addr, error)   { return s, nil }
func (s server) Each(visit func(net.Addr) error) error { return visit(s) }
func (s server) Network() string                       { return "tcp" }
func (s server) String() string                        { return string(s) }
