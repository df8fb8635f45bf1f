package cache

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
)

// A Ring spreads keys over those memcached nodes that answer. It is safe for concurrent use.
type Ring struct {
	log          *slog.Logger
	hashRing     atomic.Pointer[hashRing] // of the live nodes
	hits, misses atomic.Uint64
	background   sync.WaitGroup

	mu     sync.Mutex
	nodes  map[string]*node
	closed bool
}

// NewRing returns a Ring without nodes, on which every read is a miss.
func NewRing(log *slog.Logger) *Ring {
	r := &Ring{log: log, nodes: map[string]*node{}}
	r.rebuild()
	return r
}

// Set makes the nodes at these addresses (HOST:PORT) the only ones. It does not wait:
// a new node gets its keys once it has answered. Processes share values only as far
// as they spell the addresses alike.
func (r *Ring) Set(addresses []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for address, n := range r.nodes {
		if !slices.Contains(addresses, address) {
			close(n.removed)
			delete(r.nodes, address)
		}
	}
	for _, address := range addresses {
		if r.nodes[address] == nil && !r.closed {
			r.add(newNode(address))
		}
	}
	r.rebuild()
}

func (r *Ring) add(n *node) {
	r.nodes[n.address] = n
	r.background.Go(func() { n.probe(func(err error) { r.noteHealth(n, err) }) })
	for range storeWorkers {
		r.background.Go(n.storeQueued)
	}
}

// Close removes all nodes for good.
func (r *Ring) Close() {
	r.mu.Lock()
	r.closed = true
	r.mu.Unlock()
	r.Set(nil)
	r.background.Wait()
}

// Live returns the addresses of the nodes that answer, sorted.
func (r *Ring) Live() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	var addresses []string
	for _, n := range r.live() {
		addresses = append(addresses, n.address)
	}
	slices.Sort(addresses)
	return addresses
}

// Stats are a Ring's figures for metrics.
type Stats struct {
	Hits, Misses uint64 // records, over all Caches that have used the Ring
	Nodes, Live  int
}

// Stats returns the present figures.
func (r *Ring) Stats() Stats {
	r.mu.Lock()
	defer r.mu.Unlock()
	return Stats{Hits: r.hits.Load(), Misses: r.misses.Load(), Nodes: len(r.nodes), Live: len(r.live())}
}

func (r *Ring) live() []*node {
	return slices.DeleteFunc(slices.Collect(maps.Values(r.nodes)), func(n *node) bool { return !n.live.Load() })
}

func (r *Ring) rebuild() { r.hashRing.Store(new(newHashRing(r.live()))) }

// noteHealth adds a node to the live ones or removes it, by the outcome of a call.
func (r *Ring) noteHealth(n *node, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.nodes[n.address] != n || n.probed && n.live.Load() == (err == nil) {
		return
	}
	n.probed = true
	n.live.Store(err == nil)
	r.rebuild()
	if err == nil {
		r.log.Info("a cache node answers", "address", n.address)
	} else {
		r.log.Warn("a cache node does not answer", "address", n.address, "error", err)
	}
}

func (r *Ring) owner(key string) *node { return r.hashRing.Load().owner(key) }

// get returns the value of each key, or nil. It asks the nodes concurrently,
// so that several frozen ones cost one time-out.
func (r *Ring) get(keys []string) [][]byte {
	byNode := map[*node][]int{}
	for i, key := range keys {
		if n := r.owner(key); n != nil {
			byNode[n] = append(byNode[n], i)
		}
	}
	values := make([][]byte, len(keys))
	var reads sync.WaitGroup
	for n, indexes := range byNode {
		reads.Go(func() {
			if err := n.get(keys, indexes, values); err != nil {
				r.noteHealth(n, err)
			}
		})
	}
	reads.Wait()
	return values
}

// pointsPerNode keeps each node's share within about a tenth of an even one.
const pointsPerNode = 512

// A hashRing does consistent hashing: a key belongs to the node with the next point. So when
// a node comes or goes, no keys move but its own. The points are sorted.
type hashRing []point

type point struct {
	hash uint64
	node *node
}

func newHashRing(nodes []*node) hashRing {
	var c hashRing
	for _, n := range nodes {
		for i := range pointsPerNode {
			c = append(c, point{hashOf(n.address + " " + strconv.Itoa(i)), n})
		}
	}
	slices.SortFunc(c, func(a, b point) int { return cmp.Compare(a.hash, b.hash) })
	return c
}

// owner returns nil if there are no nodes.
func (c hashRing) owner(key string) *node {
	if len(c) == 0 {
		return nil
	}
	i, _ := slices.BinarySearchFunc(c, hashOf(key), func(p point, hash uint64) int { return cmp.Compare(p.hash, hash) })
	return c[i%len(c)].node
}

func hashOf(text string) uint64 {
	sum := sha256.Sum256([]byte(text))
	return binary.BigEndian.Uint64(sum[:])
}
