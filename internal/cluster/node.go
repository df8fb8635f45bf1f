// Package cluster runs a [ucon.Replica] as one node of many, on MongoDB, memcached and NATS.
//
// Every node decides and reads. One at a time, the writer, makes all changes and holds
// all sessions, just as a single server does; the others forward to it. Who writes is
// a lease in MongoDB that fences each commit, so nothing that is stored depends on
// clocks, or on a node knowing that it has been replaced.
//
// Each commit adds an entry to a change log, which the others apply in order. NATS
// only brings it sooner, and memcached only spares reads: MongoDB alone is needed.
package cluster

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/internal/cluster/cache"
	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A Config is what a Node needs. Cache and NATS are optional.
type Config struct {
	// Store and NATS are URLs, and Cache has addresses of memcached.
	Store, NATS string
	Cache       []string
	// Self is what the registry says of the node. Its Address is where peers reach it.
	Self registry.Node
	// Bound is the longest that the node acts on what may be out of date.
	Bound time.Duration
	// Service has no Store. Tick is the interval of [ucon.Service.Run].
	Service ucon.Config
	Tick    time.Duration
	// Shutdown is the time that forwarded imports have to finish.
	Shutdown time.Duration
	Log      *slog.Logger
	Metrics  prometheus.Registerer
}

// All other times are parts of the bound.

func (c *Config) pollInterval() time.Duration { return c.Bound / 10 }
func (c *Config) readTimeout() time.Duration  { return c.Bound / 5 }

// patience is how long a writer may show no sign of life before another takes its place.
func (c *Config) patience() time.Duration { return c.Bound * 2 / 5 }

// validity is how long a confirmation counts. It leaves time to notice its end, and for
// a read that holds up the ending of streams.
func (c *Config) validity() time.Duration { return c.Bound * 3 / 4 }

// A Node is safe for concurrent use.
type Node struct {
	config Config
	// store reads records. control has connections of its own for the lease and the
	// log, so that no flood of requests can hold those up.
	store, control *mongostore.Store
	heads          heads
	key            *clusterkey.Key
	ring           *cache.Ring
	peers          *http.Client
	// bus is nil without NATS.
	bus    *bus
	outbox outbox

	// loading guards config.Service.Policies, and the replacing of the generation.
	loading    sync.Mutex
	generation atomic.Pointer[generation]
	term       atomic.Pointer[term]
	// nudge has the next poll made at once.
	nudge chan struct{}

	// importing counts the imports that other nodes have forwarded.
	importing atomic.Int32

	stop       context.CancelFunc
	background sync.WaitGroup
}

// Join loads what the store has, and returns once the node is current and knows the
// writer, or is it. The node works until it is closed.
func Join(ctx context.Context, config Config) (_ *Node, err error) {
	n := &Node{config: config, nudge: make(chan struct{}, 1), ring: cache.NewRing(config.Log)}
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	n.stop, n.outbox = stop, outbox{source: rand.Text(), deliver: n.deliver}
	n.term.Store(newTerm(0, "", nil))
	if err := n.connect(ctx); err != nil {
		n.Close()
		return nil, err
	}
	if err := n.load(ctx); err != nil {
		n.Close()
		return nil, err
	}
	n.registerMetrics()
	n.background.Go(func() { n.run(running) })
	if n.bus != nil {
		n.background.Go(func() { n.bus.follow(running, n.hear) })
		n.background.Go(func() { n.bus.send(running) })
		n.background.Go(func() { registry.Watch(running, n.bus.conn, n.key.Cluster(), registry.Cache, n.useCaches, config.Log) })
	}
	_, _, _, _ = n.Writer(ctx) // without one, the node serves all the same, and says so
	return n, nil
}

func (n *Node) connect(ctx context.Context) (err error) {
	n.useCaches(nil)
	if n.store, err = mongostore.Open(ctx, n.config.Store, n.config.readTimeout()); err != nil {
		return err
	}
	if n.control, err = mongostore.Open(ctx, n.config.Store, n.config.readTimeout()); err != nil {
		return err
	}
	n.heads.read = n.control.Head
	n.key = clusterkey.New(n.store.Secret())
	n.peers = newPeerClient(n.key, &n.config)
	if n.config.NATS != "" {
		n.bus, err = openBus(n.key, &n.config)
	}
	return err
}

func (n *Node) useCaches(announced []registry.Node) {
	addresses := slices.Clone(n.config.Cache)
	for _, node := range announced {
		addresses = append(addresses, node.Address)
	}
	n.ring.Set(addresses)
}

// Close hands the writing over, if the node has it.
func (n *Node) Close() {
	n.stop()
	n.background.Wait()
	n.ring.Close()
	if n.bus != nil {
		n.bus.close()
	}
	if n.peers != nil {
		n.peers.CloseIdleConnections()
	}
	for _, store := range []*mongostore.Store{n.store, n.control} {
		if store != nil {
			_ = store.Close() // nothing is left to write
		}
	}
}

// Key returns the cluster's.
func (n *Node) Key() *clusterkey.Key { return n.key }

// Store returns the cluster's, past the cache and the change log.
func (n *Node) Store() *mongostore.Store { return n.store }

// Service returns the present one, which is replaced when it fails.
func (n *Node) Service() *ucon.Service { return n.generation.Load().replica.Service }

// SetPolicies is [ucon.Service.SetPolicies], for this Service and those after it.
func (n *Node) SetPolicies(policies []*xacml.Policy) error {
	n.loading.Lock()
	defer n.loading.Unlock()
	g := n.generation.Load()
	if err := g.replica.SetPolicies(policies); err != nil {
		if !api.IsOutage(err) {
			return err
		}
		g.fail(err) // they have linked, so the next generation takes them
	}
	n.config.Service.Policies = policies
	return nil
}

// CatchUp returns once the node has all that was committed before the call.
func (n *Node) CatchUp(ctx context.Context) error {
	_, err := n.Reader(ctx)
	return err
}

// Reader is CatchUp, and returns the Service that has caught up.
func (n *Node) Reader(context.Context) (*ucon.Service, error) {
	g := n.generation.Load()
	if err := g.Err(); err != nil {
		return nil, err
	}
	if err := g.reachHead(); err != nil {
		return nil, err
	}
	return g.replica.Service, nil
}
