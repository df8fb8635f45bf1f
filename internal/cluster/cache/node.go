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
	maxIdleConns  = 64

	// expirySeconds clears out what nobody reads. Freshness does not rest on it.
	expirySeconds = 3600

	// Values are queued for a few goroutines to store. Those beyond either limit are dropped.
	storeWorkers   = 4
	maxQueuedItems = 4096
	maxQueuedBytes = 8 << 20
)

// A node is one memcached. It has a client of its own, since the errors of
// a client for several do not tell which has failed.
type node struct {
	address string
	client  *memcache.Client
	removed chan struct{}

	live   atomic.Bool
	probed bool // whether live has been set. The Ring's lock guards it

	queue       chan *memcache.Item
	queuedBytes atomic.Int64
}

func newNode(address string) *node {
	client := memcache.NewFromSelector(singleServer(address))
	client.Timeout, client.MaxIdleConns = timeout, maxIdleConns
	return &node{address: address, client: client, removed: make(chan struct{}), queue: make(chan *memcache.Item, maxQueuedItems)}
}

// get reads keys[i] into values[i], for each i in indexes.
func (n *node) get(keys []string, indexes []int, values [][]byte) error {
	ownKeys := make([]string, len(indexes))
	for i, index := range indexes {
		ownKeys[i] = keys[index]
	}
	items, err := n.client.GetMulti(ownKeys)
	for _, index := range indexes {
		if item := items[keys[index]]; item != nil {
			values[index] = item.Value
		}
	}
	return err
}

// enqueue queues a value to be stored, unless the queue is full.
func (n *node) enqueue(key string, value []byte) {
	size := int64(len(value))
	if n.queuedBytes.Add(size) <= maxQueuedBytes {
		select {
		case n.queue <- &memcache.Item{Key: key, Value: value, Expiration: expirySeconds}:
			return
		default:
		}
	}
	n.queuedBytes.Add(-size)
}

// storeQueued stores the queued values until the node is removed.
func (n *node) storeQueued() {
	defer n.client.Close()
	for {
		select {
		case <-n.removed:
			return
		case item := <-n.queue:
			if n.live.Load() {
				// A node that refuses a value may just be full, or have a lower limit.
				// Whether it is down is for reads and probes to find.
				_ = n.client.Set(item)
			}
			n.queuedBytes.Add(-int64(len(item.Value)))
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

// A singleServer is a [memcache.ServerSelector] of one address. Unlike with
// [memcache.ServerList], its name is resolved for each connection, so it may be unknown
// at first and move later.
type singleServer string

func (s singleServer) PickServer(string) (net.Addr, error)   { return s, nil }
func (s singleServer) Each(visit func(net.Addr) error) error { return visit(s) }
func (s singleServer) Network() string                       { return "tcp" }
func (s singleServer) String() string                        { return string(s) }
