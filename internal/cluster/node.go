// Package cluster runs a [ucon.Replica] as one node of many, on MongoDB, memcached and NATS.
//
// Every node decides and reads. One at a time, the leader, makes all changes and holds
// all sessions, just as a single server does; the followers forward changes to it. The
// leader holds a lease in MongoDB that fences each commit, so nothing that is stored
// depends on clocks, or on a node knowing that it has been replaced. Each new holder of
// the lease begins a new term.
//
// Each commit adds an entry to a change log, which the followers apply in order. A node
// is current while it has lately confirmed that it has every commit, and permits nothing
// otherwise. NATS only brings commits sooner, and memcached only saves reads: MongoDB
// alone is needed.
package cluster

import (
	"context"
	"crypto/rand"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/internal/cluster/cache"
	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A Config must have all its fields set, except Cache and NATS.
type Config struct {
	// Store and NATS are URLs, and Cache has addresses of memcached.
	Store, NATS string
	Cache       []string
	// Self is the node's entry in the registry. Its Address is where peers reach it.
	Self registry.Node
	// Staleness is the longest that the node acts on what may be out of date.
	// All its time-outs and intervals are fractions of this.
	Staleness time.Duration
	// Service has no Store. Tick is the interval of [ucon.Service.Run].
	Service ucon.Config
	Tick    time.Duration
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

func (c *Config) pollInterval() time.Duration { return c.Staleness / 10 }
func (c *Config) readTimeout() time.Duration  { return c.Staleness / 5 }

// leaseTimeout is how long a leader may show no sign of life before another node takes the lease.
func (c *Config) leaseTimeout() time.Duration { return c.Staleness * 2 / 5 }

// confirmationTTL is how long a node is current after a confirmation. The rest of Staleness
// is the time to notice the expiry and to end the streams, which a read may delay.
func (c *Config) confirmationTTL() time.Duration { return c.Staleness * 3 / 4 }

// A Node is one server of a cluster. It is safe for concurrent use.
type Node struct {
	config Config
	// store reads records. control has connections of its own for the lease and the
	// change log, so that no flood of requests can delay those.
	store, control *mongostore.Store
	key            *clusterkey.Key
	ring           *cache.Ring
	// bus is nil without NATS.
	bus         *bus
	audit       auditBatcher
	auditSender AuditSender

	// loading guards config.Service.Policies, and the replacing of the replica.
	loading sync.Mutex
	replica atomic.Pointer[replica]
	leader  atomic.Pointer[leaderView]
	// pollNow has the next poll made at once.
	pollNow chan struct{}

	stop       context.CancelFunc
	background sync.WaitGroup
}

// Connect returns a Node that is connected to the cluster's services. Until it has
// joined, it offers only Key, Store and Close.
func Connect(ctx context.Context, config Config) (*Node, error) {
	n := &Node{config: config, ring: cache.NewRing(config.Log), pollNow: make(chan struct{}, 1), stop: func() {}}
	n.audit = auditBatcher{source: rand.Text(), deliver: n.deliverAudit}
	n.leader.Store(newLeaderView(0, "", nil))
	if err := n.connect(ctx); err != nil {
		n.Close()
		return nil, err
	}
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
	n.key = clusterkey.New(n.store.Secret())
	if n.config.NATS != "" {
		n.bus, err = openBus(n.key, &n.config)
	}
	return err
}

// Join loads the store, and returns once the node is current and knows the leader, or
// is it. The node then works until it is closed. sender may be nil if the node is to
// make no audited decisions.
func (n *Node) Join(ctx context.Context, sender AuditSender) error {
	n.auditSender = sender
	if err := n.loadReplica(ctx); err != nil {
		return err
	}
	n.registerMetrics()
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	n.stop = stop
	n.background.Go(func() { n.run(running) })
	if n.bus != nil {
		n.background.Go(func() { n.bus.receiveNotices(running, n.onCommitNotice) })
		n.background.Go(func() { n.bus.sendNotices(running) })
		n.background.Go(func() {
			registry.Watch(running, n.bus.conn, n.key.Cluster(), registry.Cache, n.useCaches, n.config.Log)
		})
	}
	_, _ = n.awaitLeader(ctx) // a node without a leader still decides, and logs why it has none
	return nil
}

// run runs the replica, and loads a new one whenever it fails, until ctx ends.
func (n *Node) run(ctx context.Context) {
	for {
		err := n.replica.Load().run(ctx)
		if ctx.Err() != nil {
			return
		}
		n.config.Log.Warn("this node starts over from the store", "cause", err)
		if !n.reloadReplica(ctx) {
			return
		}
		n.config.Log.Info("this node is current again")
	}
}

// reloadReplica tries until it has loaded a replica or ctx ends, and reports which.
func (n *Node) reloadReplica(ctx context.Context) (loaded bool) {
	lastLogged := ""
	for {
		err := n.loadReplica(ctx)
		if err == nil {
			return true
		}
		if ctx.Err() == nil && err.Error() != lastLogged {
			lastLogged = err.Error()
			n.config.Log.Error("this node cannot load the store, and keeps trying", "error", err)
		}
		if !wait.Sleep(ctx, n.config.pollInterval()) {
			return false
		}
	}
}

func (n *Node) pollSoon() {
	select {
	case n.pollNow <- struct{}{}:
	default:
	}
}

// onCommitNotice applies a commit that NATS has told of. It drops errors, since the
// next poll meets them too.
func (n *Node) onCommitNotice(notice commitNotice) {
	if notice.term != n.leader.Load().term {
		n.pollSoon()
	}
	n.control.Observe(notice.storeTime)
	_ = n.replica.Load().catchUp(notice.position, notice.entry)
}

func (n *Node) useCaches(announced []registry.Node) {
	addresses := slices.Clone(n.config.Cache)
	for _, node := range announced {
		addresses = append(addresses, node.Address)
	}
	n.ring.Set(addresses)
}

// Announce keeps the node in the registry whenever it can serve, until ctx ends.
// Without NATS there is no registry, and it returns at once.
func (n *Node) Announce(ctx context.Context) {
	if n.bus == nil {
		return
	}
	self := func() (registry.Node, bool) { return n.config.Self, n.Service().Err() == nil }
	registry.Announce(ctx, n.bus.conn, n.key.Cluster(), self, n.config.Log)
}

// Close stops the node, and releases the lease if it holds that.
func (n *Node) Close() {
	n.stop()
	n.background.Wait()
	n.ring.Close()
	if n.bus != nil {
		n.bus.close()
	}
	for _, store := range []*mongostore.Store{n.store, n.control} {
		if store != nil {
			_ = store.Close() // nothing is left to write
		}
	}
}

// Key returns the key that all nodes of the cluster share.
func (n *Node) Key() *clusterkey.Key { return n.key }

// Store returns the cluster's database. Using it bypasses the cache and the change log.
func (n *Node) Store() *mongostore.Store { return n.store }

// Service returns the node's Service. Do not keep it: the node replaces one that fails.
func (n *Node) Service() *ucon.Service { return n.replica.Load().service.Service }

// SetPolicies is [ucon.Service.SetPolicies], for this Service and those that replace it.
func (n *Node) SetPolicies(policies []*xacml.Policy) error {
	n.loading.Lock()
	defer n.loading.Unlock()
	r := n.replica.Load()
	if err := r.service.SetPolicies(policies); err != nil {
		if !outage.Is(err) {
			return err
		}
		r.fail(err) // the policies have linked, so the next replica takes them
	}
	n.config.Service.Policies = policies
	return nil
}

// CatchUp returns once the node has all that was committed before the call. It fails
// if the node is not current, or ctx ends first.
func (n *Node) CatchUp(ctx context.Context) error {
	_, err := n.Reader(ctx)
	return err
}

// Reader is CatchUp, and returns the Service that has caught up.
func (n *Node) Reader(ctx context.Context) (*ucon.Service, error) {
	r := n.replica.Load()
	if err := r.Err(); err != nil {
		return nil, err
	}
	if err := r.catchUpWithStore(ctx); err != nil {
		return nil, err
	}
	return r.service.Service, nil
}

func (n *Node) registerMetrics() {
	factory := promauto.With(n.config.Metrics)
	gauge := func(name, help string, value func() float64) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("pdpd_cluster_writer", "1 on the node that makes changes.", func() float64 {
		if n.leader.Load().local != nil {
			return 1
		}
		return 0
	})
	gauge("pdpd_cluster_position", "The last commit that this node has.", func() float64 { return float64(n.replica.Load().position.Load()) })
	gauge("pdpd_cluster_confirmed_seconds", "Time since this node last knew itself to be current.", func() float64 {
		return time.Since(*n.replica.Load().confirmedAt.Load()).Seconds()
	})
	gauge("pdpd_cache_nodes", "memcached nodes that this node knows of.", func() float64 { return float64(n.ring.Stats().Nodes) })
	gauge("pdpd_cache_nodes_live", "Those of them that answer.", func() float64 { return float64(n.ring.Stats().Live) })
	counter := func(name, help string, value func() uint64) {
		factory.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	counter("pdpd_cache_hits_total", "Records that memcached had.", func() uint64 { return n.ring.Stats().Hits })
	counter("pdpd_cache_misses_total", "Records that were read from the store.", func() uint64 { return n.ring.Stats().Misses })
}
