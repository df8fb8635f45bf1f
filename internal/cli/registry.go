package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/daemon"
)

// registryFlags say where a cluster's registry is, to a command that is not one of its servers.
type registryFlags struct{ daemon.Registry }

func (f *registryFlags) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.NATS, "nats", "", "`URL` of NATS, or several with commas between them")
	flags.StringVar(&f.Store, "store", "", "`URL` of the cluster's MongoDB database, which gives the cluster's name")
}

func (f *registryFlags) validate() error {
	if f.NATS == "" || f.Store == "" {
		return usagef("both --nats and --store are needed")
	}
	return nil
}

func newNodes() *cobra.Command {
	var location registryFlags
	cmd := &cobra.Command{
		Use:   "nodes",
		Short: "List the live nodes of a cluster",
		Long: `List the servers and the announced cache nodes that are in a cluster's registry.
A node that has died stays there for up to 3 seconds.`,
		Example: `  pdpd nodes --nats nats://nats1:4222 --store mongodb://mongo1/trucon`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := location.validate(); err != nil {
				return err
			}
			nodes, err := location.Nodes(cmd.Context(), slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)))
			if err != nil {
				return err
			}
			return printNodes(cmd.OutOrStdout(), nodes)
		},
	}
	location.addFlags(cmd.Flags())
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

func newAnnounceCache() *cobra.Command {
	var location registryFlags
	var logging logFlags
	cmd := &cobra.Command{
		Use:   "announce-cache HOST:PORT",
		Short: "Keep a memcached in a cluster's registry",
		Long: `Keep the memcached at HOST:PORT in a cluster's registry for as long as it answers,
so that every server uses it. Run this beside the memcached, with the address by which
the servers reach it. SIGINT and SIGTERM withdraw it, and end the command.`,
		Example: `  pdpd announce-cache cache3:11211 --nats nats://nats1:4222 --store mongodb://mongo1/trucon`,
		Args:    oneCacheAddress,
		RunE: func(cmd *cobra.Command, args []string) error {
			log, err := logging.logger(cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			if err := location.validate(); err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			err = location.AnnounceCache(ctx, args[0], log)
			if errors.Is(ctx.Err(), context.Canceled) {
				return nil // stopped by a signal, perhaps while it started
			}
			return err
		},
	}
	location.addFlags(cmd.Flags())
	logging.addFlags(cmd.Flags())
	return cmd
}

func oneCacheAddress(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return errors.New("announce-cache takes one address")
	}
	host, port, _ := net.SplitHostPort(args[0])
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return fmt.Errorf("%q is not of the form HOST:PORT", args[0])
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		return fmt.Errorf("%q names no host: give the address by which the servers reach this memcached", args[0])
	}
	return nil
}
