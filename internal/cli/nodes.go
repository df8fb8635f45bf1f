package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/cluster/registry"
)

func newNodes() *cobra.Command {
	var where registryFlags
	cmd := &cobra.Command{
		Use:   "nodes",
		Short: "List the live nodes of a cluster",
		Long: `List the servers and the announced cache nodes that are in a cluster's registry.
A node that has died stays there for up to 3 seconds.`,
		Example: `  pdpd nodes --nats nats://nats1:4222 --store mongodb://mongo1/trucon`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// The log tells why NATS is out of reach.
			conn, cluster, err := where.open(cmd.Context(), slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)))
			if err != nil {
				return err
			}
			defer conn.Close()
			ctx, cancel := context.WithTimeout(cmd.Context(), 3*time.Second)
			defer cancel()
			nodes, err := registry.List(ctx, conn, cluster)
			if err != nil {
				return err
			}
			return printNodes(cmd.OutOrStdout(), nodes)
		},
	}
	where.addFlags(cmd.Flags())
	return cmd
}

func printNodes(w io.Writer, nodes []registry.Node) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "KIND\tADDRESS\tVERSION\tWEIGHT")
	for _, n := range nodes {
		weight := "-"
		if n.Kind == registry.PDP {
			weight = strconv.Itoa(n.Weight)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", n.Kind, n.Address, cmp.Or(n.Version, "-"), weight)
	}
	return table.Flush()
}
