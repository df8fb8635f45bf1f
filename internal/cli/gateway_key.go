package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
)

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
			key, err := readKey(cmd.Context(), store)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), key.Gateway().Secret())
			}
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
	key, err := readKey(ctx, store)
	if err != nil {
		return nil, err
	}
	return key.Gateway(), nil
}
