package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/daemon"
)

func newGateway() *cobra.Command {
	var flags gatewayFlags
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
		RunE: flags.run,
	}
	flags.addFlags(cmd.Flags())
	return cmd
}

type gatewayFlags struct {
	listener listenerFlags
	files    filesFlags
	registry registryFlags
}

func (f *gatewayFlags) addFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	f.listener.addFlags(flags, f.registry.addFlags, f.files.addFlags)
	flags.Lookup("store").Usage = "`URL` of the cluster's MongoDB database, to read the key from unless $" + gatewayKeyVariable + " is set"
	flags.Lookup("files").Usage = "`DIR` or hdfs://HOST:PORT/PATH to serve at /files/"
}

func (f *gatewayFlags) validate() error {
	if f.files.config.Location == "" || f.registry.NATS == "" {
		return usagef("both --files and --nats are needed")
	}
	if err := f.listener.validate(); err != nil {
		return err
	}
	return f.files.validate()
}

func (f *gatewayFlags) run(cmd *cobra.Command, _ []string) error {
	if err := f.validate(); err != nil {
		return err
	}
	log, err := f.listener.log.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	return untilSignal(cmd.Context(), func(ctx context.Context) error {
		key, err := findGatewayKey(ctx, f.registry.Store)
		if err != nil {
			return err
		}
		return daemon.ServeGateway(ctx, daemon.GatewayConfig{Listener: f.listener.config, Files: f.files.config, NATS: f.registry.NATS, Key: key, Log: log})
	})
}

// gatewayKeyVariable has no flag, which would show the key in the list of processes.
const gatewayKeyVariable = "PDPD_GATEWAY_KEY"

func newGatewayKey() *cobra.Command {
	var store string
	cmd := &cobra.Command{
		Use:   "gateway-key",
		Short: "Print the key with which gateways call a cluster",
		Long: `Print the key for $PDPD_GATEWAY_KEY, with which "pdpd gateway" needs no access to
MongoDB. Keep it secret: it lets its holder act on files as any subject.`,
		Example: `  pdpd gateway-key --store mongodb://mongo1/trucon`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if store == "" {
				return usagef("--store is needed")
			}
			key, err := daemon.ReadKey(cmd.Context(), store)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), key.Gateway().Secret())
			return err
		},
	}
	cmd.Flags().StringVar(&store, "store", "", "`URL` of the cluster's MongoDB database")
	return cmd
}

func findGatewayKey(ctx context.Context, store string) (*clusterkey.Gateway, error) {
	if secret := os.Getenv(gatewayKeyVariable); secret != "" {
		key, err := clusterkey.ParseGateway(secret)
		if err != nil {
			return nil, usagef("$%s: %v", gatewayKeyVariable, err)
		}
		return key, nil
	}
	if store == "" {
		return nil, usagef(`the cluster's key is needed: set $%s to what "pdpd gateway-key" prints, or give --store`, gatewayKeyVariable)
	}
	key, err := daemon.ReadKey(ctx, store)
	if err != nil {
		return nil, err
	}
	return key.Gateway(), nil
}
