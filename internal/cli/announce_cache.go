package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"strconv"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/cluster/cache"
	"github.com/trucon/trucon/internal/cluster/registry"
)

func newAnnounceCache() *cobra.Command {
	var where registryFlags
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
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			if err := announceCache(ctx, &where, args[0], log); ctx.Err() == nil {
				return err
			}
			return nil
		},
	}
	where.addFlags(cmd.Flags())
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

func announceCache(ctx context.Context, where *registryFlags, address string, log *slog.Logger) error {
	conn, cluster, err := where.open(ctx, log)
	if err != nil {
		return err
	}
	defer conn.Close()
	log.Info("announcing a cache node while it answers", "address", address, "cluster", cluster)
	// A ring of one judges the node as the servers do.
	ring := cache.NewRing(log)
	defer ring.Close()
	ring.Set([]string{address})
	registry.Announce(ctx, conn, cluster, func() (registry.Node, bool) {
		return registry.Node{Kind: registry.Cache, Address: address}, len(ring.Live()) > 0
	}, log)
	return nil
}
