package cli

import (
	"context"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/internal/cluster"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/daemon/demo"
	"github.com/trucon/trucon/internal/http/server"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
)

// member is the backend on a cluster's store.
type member struct {
	*daemon
	*cluster.Node
	config ucon.Config
	peers  net.Listener
	router *rpc.Router
}

func joinCluster(ctx context.Context, d *daemon, config ucon.Config) (backend, error) {
	f := &d.flags.cluster
	peers, address, err := f.listenForPeers(d.flags.listen)
	if err != nil {
		return nil, err
	}
	node, err := cluster.Join(ctx, cluster.Config{
		Store: f.store, Cache: f.caches(), NATS: f.nats, Bound: time.Duration(f.bound),
		Self:    registry.Node{Kind: registry.PDP, Address: address, Version: version(), Weight: f.weight},
		Service: config, Tick: time.Duration(d.flags.service.tick), Shutdown: d.flags.timeouts.Shutdown, Log: d.log, Metrics: d.metrics,
	})
	if err != nil {
		peers.Close()
		return nil, err
	}
	m := &member{d, node, config, peers, rpc.NewRouter(node, node.Key().Client())}
	promauto.With(d.metrics).NewCounterFunc(
		prometheus.CounterOpts{Name: "pdpd_gateway_calls_total", Help: "Calls that gateways of their own have made to this node."},
		func() float64 { return float64(m.router.Served()) })
	stats := node.Service().Stats()
	d.log.Info("joined the cluster", "cluster", node.Key().Cluster(), "peers", address, "tenants", stats.Tenants, "sessions", stats.Sessions)
	if d.flags.gateway.files == "" {
		d.log.Warn("no --files: the other nodes do not have the files that this one serves")
	}
	return m, nil
}

// seedDemo leaves it to the writer, which the first node of a new cluster is.
func (m *member) seedDemo(ctx context.Context) error {
	service, _, _, err := m.Writer(ctx)
	if service == nil {
		return err
	}
	m.config.Store = m.Store()
	return demo.Seed(ctx, service, m.config, m.files())
}

func (m *member) openGateway() (*pep.Gateway, error) {
	flags := m.flags.gateway
	flags.files = m.files()
	return flags.openShared(m.router, m.log)
}

func (m *member) equip(config *server.Config) {
	config.Cluster, config.Key, config.Backups = m.Node, m.Key(), mongostore.Backups{Store: m.Store()}
}

func (m *member) work(ctx context.Context, v1 http.Handler) error {
	err := m.ServePeers(ctx, m.peers, v1, rpc.NewServer(m.router))
	if err != nil {
		m.log.Error("the listener for peers has failed", "error", err)
	}
	return err
}

func (m *member) close() error {
	_ = m.peers.Close() // work has, unless the server never got that far
	m.Close()
	return nil
}
