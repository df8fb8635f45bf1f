package daemon

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/http/oidc"
	"github.com/trucon/trucon/internal/http/server"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
)

// Files has the settings of the file gateway.
type Files struct {
	// Location is a folder or an hdfs:// URL. For a server, "" is a folder in its data folder.
	Location string
	// Reserve is the bytes to keep free on a local disk, that of the data folder included.
	// Zero is the default of package room.
	Reserve int64
	// OIDC is nil unless an issuer's JWTs are accepted.
	OIDC *oidc.Verifier
}

// openLocal returns the gateway of a single server.
func (f Files) openLocal(service *ucon.Service, log *slog.Logger) (*pep.Gateway, error) {
	config := pep.GatewayConfig{Service: service, Files: f.Location, Reserve: f.Reserve, Log: log}
	if f.OIDC != nil {
		config.Authenticate = f.OIDC.Authenticator(filepdp.NewLocal(service))
	}
	return pep.NewGateway(config)
}

// openInCluster returns one of the gateways of a cluster.
func (f Files) openInCluster(cluster filepdp.PDP, log *slog.Logger) (*pep.Gateway, error) {
	config := pep.GatewayConfig{Cluster: cluster, Files: f.Location, Reserve: f.Reserve, Log: log}
	if f.OIDC != nil {
		config.Authenticate = f.OIDC.Authenticator(cluster)
	}
	return pep.NewGateway(config)
}

// A GatewayConfig has the settings of "pdpd gateway". All must be set.
type GatewayConfig struct {
	Listener Listener
	Files    Files
	// NATS is the URL of the registry in which the gateway finds the cluster's servers.
	NATS string
	Key  *clusterkey.Gateway
	Log  *slog.Logger
}

// ServeGateway serves a cluster's files until ctx ends, and asks its servers for each decision.
func ServeGateway(ctx context.Context, config GatewayConfig) error {
	tuneGC()
	conn, err := registry.Connect(config.NATS, config.Log)
	if err != nil {
		return err
	}
	defer conn.Close()
	pdps := rpc.NewClient(config.Key.Client(), config.Log)
	defer pdps.Close()

	// Requests are still finished after ctx has ended, so the list of servers is kept up.
	var watching sync.WaitGroup
	working, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer watching.Wait()
	defer stop()
	watching.Go(func() {
		registry.Watch(working, conn, config.Key.Cluster(), registry.PDP, func(nodes []registry.Node) {
			weights := map[string]int{}
			for _, n := range nodes {
				weights[n.Address] = n.Weight
			}
			config.Log.Info("the cluster's servers", "weights", weights)
			pdps.Set(weights)
		}, config.Log)
	})
	config.Log.Info("serving files", "from", config.Files.Location, "cluster", config.Key.Cluster())
	return config.serve(ctx, pdps)
}

func (c GatewayConfig) serve(ctx context.Context, pdps *rpc.Client) (err error) {
	httpServer := server.Gateway{Authenticate: pdps.Authenticate, Ready: pdps.Err, Timeouts: c.Listener.Timeouts, Log: c.Log, Metrics: newMetrics()}
	promauto.With(httpServer.Metrics).NewGaugeFunc(
		prometheus.GaugeOpts{Name: "pdpd_gateway_pdps", Help: "Servers that answer this gateway, and are current."},
		func() float64 { return float64(pdps.Up()) })
	if httpServer.TLS, err = c.Listener.loadTLS(); err != nil {
		return err
	}
	files, err := c.Files.openInCluster(pdps, c.Log)
	if err != nil {
		return err
	}
	defer func() {
		// Close waits for Run, and for the transfers that were cut off to end their sessions.
		if closeErr := files.Close(); err == nil {
			err = closeErr
		}
	}()
	listener, err := c.Listener.listen()
	if err != nil {
		return err
	}
	// Started at once, Run would warn of servers that are yet to be found.
	time.AfterFunc(time.Second, func() { files.Run(context.WithoutCancel(ctx)) })
	httpServer.Files = files
	return httpServer.Serve(ctx, listener)
}
