package daemon

import (
	"context"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/internal/cluster"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/daemon/demo"
	"github.com/trucon/trucon/internal/http/peer"
	"github.com/trucon/trucon/internal/http/server"
	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A backend is what differs between a single server and a node of a cluster.
type backend interface {
	service() *ucon.Service
	setPolicies([]*xacml.Policy) error
	seedDemo(ctx context.Context) error
	openGateway() (*pep.Gateway, error)
	// configureServer adds the backend's parts to the configuration of the HTTP server.
	configureServer(*server.Config)
	// run does the background work until ctx ends. It logs and returns an error if the
	// server must stop. v1 is the handler of the /v1 routes.
	run(ctx context.Context, v1 http.Handler) error
	close() error
}

// A singleBackend keeps its state in the data folder.
type singleBackend struct {
	daemon *daemon
	config ucon.Config
	opened *ucon.Service
}

func openSingleBackend(d *daemon, config ucon.Config) (backend, error) {
	config.Store = d.data.Store
	config.Room = watchRoom(room.Of(d.data.Path, d.Files.Reserve), d.Log, d.metrics)
	service, err := ucon.Open(config)
	if err != nil {
		return nil, err
	}
	if d.data.Scratch {
		d.Log.Warn("no --data: nothing is kept once the server stops", "scratch", d.data.Path)
	} else {
		stats := service.Stats()
		d.Log.Info("data folder opened", "path", d.data.Path, "tenants", stats.Tenants, "sessions", stats.Sessions)
	}
	return &singleBackend{daemon: d, config: config, opened: service}, nil
}

func (b *singleBackend) service() *ucon.Service { return b.opened }

func (b *singleBackend) setPolicies(policies []*xacml.Policy) error {
	return b.opened.SetPolicies(policies)
}

func (b *singleBackend) seedDemo(ctx context.Context) error {
	return demo.Seed(ctx, b.opened, b.config, b.daemon.files().Location)
}

func (b *singleBackend) openGateway() (*pep.Gateway, error) {
	return b.daemon.files().openLocal(b.opened, b.daemon.Log)
}

func (b *singleBackend) configureServer(config *server.Config) { config.Backups = b.daemon.data.Store }

func (b *singleBackend) run(ctx context.Context, _ http.Handler) error {
	err := b.opened.Run(ctx, b.daemon.Tick)
	if err != nil {
		b.daemon.Log.Error("the store has failed: nothing is permitted until a restart", "error", err)
	}
	return err
}

func (b *singleBackend) close() error { return b.opened.Close() }

// A Cluster says which cluster a server joins, and how the other nodes reach it.
type Cluster struct {
	// Store, NATS, Cache and Staleness are as in [cluster.Config].
	Store, NATS string
	Cache       []string
	Staleness   time.Duration
	// PeerListen is HOST:PORT, or "" for a free port on the host of the Listener.
	PeerListen string
	// Advertise is HOST[:PORT], or "" for that address or the machine's name.
	Advertise string
	// Weight and Version go in the registry.
	Weight  int
	Version string
}

// A clusterBackend is a node of a cluster.
type clusterBackend struct {
	daemon *daemon
	config ucon.Config
	node   *cluster.Node
	router *rpc.Router

	peerConfig   peer.Config
	peerClient   *peer.Client
	peerListener net.Listener
}

func openClusterBackend(ctx context.Context, d *daemon, config ucon.Config) (backend, error) {
	c := d.Cluster
	listener, address, err := c.listenForPeers(d.Listener)
	if err != nil {
		return nil, err
	}
	node, err := cluster.Connect(ctx, cluster.Config{
		Store: c.Store, Cache: c.Cache, NATS: c.NATS, Staleness: c.Staleness,
		Self:    registry.Node{Kind: registry.PDP, Address: address, Version: c.Version, Weight: c.Weight},
		Service: config, Tick: d.Tick, Log: d.Log, Metrics: d.metrics,
	})
	if err != nil {
		listener.Close()
		return nil, err
	}
	peerConfig := peer.Config{Node: node, Key: node.Key(), Staleness: c.Staleness, Log: d.Log}
	b := &clusterBackend{
		daemon: d, config: config, node: node, router: rpc.NewRouter(node, node.Key().Client()),
		peerConfig: peerConfig, peerClient: peer.NewClient(peerConfig), peerListener: listener,
	}
	if err := node.Join(ctx, b.peerClient); err != nil {
		_ = b.close() // which never fails
		return nil, err
	}
	promauto.With(d.metrics).NewCounterFunc(
		prometheus.CounterOpts{Name: "pdpd_gateway_calls_total", Help: "Calls that gateways of their own have made to this node."},
		func() float64 { return float64(b.router.Served()) })
	stats := node.Service().Stats()
	d.Log.Info("joined the cluster", "cluster", node.Key().Cluster(), "peers", address, "tenants", stats.Tenants, "sessions", stats.Sessions)
	if d.Files.Location == "" {
		d.Log.Warn("no --files: the other nodes do not have the files that this one serves")
	}
	return b, nil
}

func (b *clusterBackend) service() *ucon.Service { return b.node.Service() }

func (b *clusterBackend) setPolicies(policies []*xacml.Policy) error {
	return b.node.SetPolicies(policies)
}

// seedDemo does nothing on a follower. The first node of a new cluster is its leader.
func (b *clusterBackend) seedDemo(ctx context.Context) error {
	service, _, _, err := b.node.Leader(ctx)
	if service == nil {
		return err
	}
	config := b.config
	config.Store = b.node.Store()
	return demo.Seed(ctx, service, config, b.daemon.files().Location)
}

func (b *clusterBackend) openGateway() (*pep.Gateway, error) {
	return b.daemon.files().openInCluster(b.router, b.daemon.Log)
}

func (b *clusterBackend) configureServer(config *server.Config) {
	config.Cluster = b.peerClient
	config.Key = b.node.Key()
	config.Backups = mongostore.Backups{Store: b.node.Store()}
}

// run answers other nodes and gateways, and keeps the node in the registry meanwhile.
func (b *clusterBackend) run(ctx context.Context, v1 http.Handler) error {
	ctx, cancel := context.WithCancel(ctx)
	var announcing sync.WaitGroup
	defer announcing.Wait()
	defer cancel()
	announcing.Go(func() { b.node.Announce(ctx) })

	peers := peer.Server{
		Config: b.peerConfig, V1: v1, RPC: rpc.NewServer(b.router, b.daemon.Log),
		OperatorToken: b.config.OperatorToken, ShutdownTimeout: b.daemon.Listener.Timeouts.Shutdown,
	}
	err := peers.Serve(ctx, b.peerListener)
	if err != nil {
		b.daemon.Log.Error("the listener for peers has failed", "error", err)
	}
	return err
}

func (b *clusterBackend) close() error {
	_ = b.peerListener.Close() // run has closed it, unless the server never got that far
	b.node.Close()
	b.peerClient.Close()
	return nil
}
