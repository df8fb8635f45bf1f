package cli

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/http/server"
)

func newGateway() *cobra.Command {
	var g loneGateway
	cmd := &cobra.Command{
		Use:   "gateway",
		Short: "Serve a cluster's files, with no store or policies of its own",
		Long: `Serve /files/ as "pdpd serve" does, and ask a cluster's servers for each decision.
They are found in the registry in NATS, and get calls by their --weight. One that
fails is passed over. There are also /healthz, /metrics, and /readyz, which is ready
while some server answers.

The cluster's key is $PDPD_GATEWAY_KEY, which "pdpd gateway-key" prints, or else is
read once from --store. --files must be the same storage as that of the servers.`,
		Example: `  export PDPD_GATEWAY_KEY=$(pdpd gateway-key --store mongodb://mongo1/trucon)
  pdpd gateway --listen :8282 --nats nats://nats1:4222 --files hdfs://namenode:8020/trucon`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if err := g.validate(); err != nil {
				return err
			}
			if g.log, err = g.listener.log.logger(cmd.ErrOrStderr()); err != nil {
				return err
			}
			return untilSignal(cmd.Context(), g.run)
		},
	}
	g.addFlags(cmd.Flags())
	return cmd
}

// A loneGateway runs by itself.
type loneGateway struct {
	listener listenerFlags
	gateway  gatewayFlags
	cluster  registryFlags
	log      *slog.Logger
}

func (g *loneGateway) addFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	g.listener.addFlags(flags, g.cluster.addFlags, g.gateway.addFlags)
	flags.Lookup("store").Usage = "`URL` of the cluster's MongoDB database, to read the key from unless $" + gatewayKeyVariable + " is set"
	flags.Lookup("files").Usage = "`DIR` or hdfs://HOST:PORT/PATH to serve at /files/"
}

func (g *loneGateway) validate() error {
	if g.gateway.files == "" || g.cluster.nats == "" {
		return usagef("both --files and --nats are needed")
	}
	return cmp.Or(g.listener.validate(), g.gateway.validate())
}

func (g *loneGateway) run(ctx context.Context) error {
	key, err := findGatewayKey(ctx, g.cluster.store)
	if err != nil {
		return err
	}
	conn, err := registry.Connect(g.cluster.nats, g.log)
	if err != nil {
		return err
	}
	defer conn.Close()
	pdps := rpc.NewClient(key.Client(), g.log)
	defer pdps.Close()

	// The list is kept up while requests are finished after ctx has ended.
	var watching sync.WaitGroup
	working, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer watching.Wait()
	defer stop()
	watching.Go(func() {
		registry.Watch(working, conn, key.Cluster(), registry.PDP, func(nodes []registry.Node) {
			weights := map[string]int{}
			for _, n := range nodes {
				weights[n.Address] = n.Weight
			}
			g.log.Info("the cluster's servers", "weights", weights)
			pdps.Set(weights)
		}, g.log)
	})
	g.log.Info("serving files", "from", g.gateway.files, "cluster", key.Cluster())
	return g.serve(ctx, pdps)
}

func (g *loneGateway) serve(ctx context.Context, pdps *rpc.Client) (err error) {
	front := server.Gateway{Authenticate: pdps.Authenticate, Ready: pdps.Err, Timeouts: g.listener.timeouts, Log: g.log, Metrics: newMetrics()}
	promauto.With(front.Metrics).NewGaugeFunc(
		prometheus.GaugeOpts{Name: "pdpd_gateway_pdps", Help: "Servers that answer this gateway, and are current."},
		func() float64 { return float64(pdps.Up()) })
	if front.TLS, err = g.listener.tlsConfig(); err != nil {
		return err
	}
	files, err := g.gateway.openShared(pdps, g.log)
	if err != nil {
		return err
	}
	// Close waits for Run, and for the transfers that were cut off to end their sessions.
	defer func() { err = cmp.Or(err, files.Close()) }()
	listener, err := g.listener.openListener()
	if err != nil {
		return err
	}
	// At once, it would warn of servers that are yet to be found.
	time.AfterFunc(time.Second, func() { files.Run(context.WithoutCancel(ctx)) })
	front.Files = files
	return front.Serve(ctx, listener)
}
