package cache

import (
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// A Ring spreads keys over those memcached nodes that answer. It is safe for concurrent use.
type Ring struct {
	log          *slog.Logger
	circle       atomic.Pointer[circle] // of the live nodes
	hits, misses atomic.Uint64
	background   sync.WaitGroup

	mu     sync.Mutex
	nodes  map[string]*node
	closed bool
}

// NewRing returns a Ring without nodes, on which every read is a miss.
func NewRing(log *slog.Logger) *Ring {
	r := &Ring{log: log, nodes: map[string]*node{}}
	r.redraw()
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
	r.redraw()
}

func (r *Ring) add(n *node) {
	r.nodes[n.address] = n
	r.background.Go(func() { n.probe(func(err error) { r.judge(n, err) }) })
	for range fillers {
		r.background.Go(n.fill)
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

func (r *Ring) redraw() { r.circle.Store(new(newCircle(r.live()))) }

// judge puts a node on the circle or takes it off, by the outcome of a call.
func (r *Ring) judge(n *node, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.nodes[n.address] != n || n.judged && n.live.Load() == (err == nil) {
		return
	}
	n.judged = true
	n.live.Store(err == nil)
	r.redraw()
	if err == nil {
		r.log.Info("a cache node answers", "address", n.address)
	} else {
		r.log.Warn("a cache node does not answer", "address", n.address, "error", err)
	}
}

func (r *Ring) owner(key string) *node { return r.circle.Load().owner(key) }

// get returns the value of each key, or nil. It asks the nodes side by side,
// so that several frozen ones cost one time-out.
func (r *Ring) get(keys []string) [][]byte {
	shares := map[*node][]int{}
	for i, key := range keys {
		if n := r.owner(key); n != nil {
			shares[n] = append(shares[n], i)
		}
	}
	values := make([][]byte, len(keys))
	var asking sync.WaitGroup
	for n, share := range shares {
		asking.Go(func() {
			if err := n.get(keys, share, values); err != nil {
				r.judge(n, err)
			}
		})
	}
	asking.Wait()
	return values
}
