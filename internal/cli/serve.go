package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/reload"
	"github.com/trucon/trucon/internal/server"
	"github.com/trucon/trucon/xacml"
)

func newServe() *cobra.Command {
	var flags serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Answer XACML requests over HTTP",
		Long: `Answer XML and JSON requests at POST /pdp. There are also the REST Profile's entry
point at /, probes at /healthz and /readyz, and Prometheus metrics at /metrics.

The policies are loaded again when their files change, and on SIGHUP. If they no
longer load, the last good set goes on serving. SIGINT and SIGTERM stop the server
once the requests under way are answered.`,
		Example: `  pdpd serve --policies policies
  curl --data-binary @request.json http://127.0.0.1:8181/pdp

  pdpd serve --policies /etc/pdpd/policies --listen :8443 \
    --tls-cert cert.pem --tls-key key.pem --log-format json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unexpected argument %q: policies are given with --policies", args[0])
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := flags.validate(); err != nil {
				return err
			}
			log, err := flags.log.logger(cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return serveUntilSignal(cmd.Context(), &flags, log)
		},
	}
	flags.addFlags(cmd.Flags())
	return cmd
}

func serveUntilSignal(ctx context.Context, flags *serveFlags, log *slog.Logger) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	signalled, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	ctx, cancel := context.WithCancelCause(ctx)
	context.AfterFunc(signalled, func() {
		stop() // so that a second signal ends the process at once
		cancel(context.Cause(signalled))
	})

	err := serve(ctx, flags, log, hangups)
	if errors.Is(err, context.Canceled) {
		return nil // stopped during the first load
	}
	return err
}

func serve(ctx context.Context, flags *serveFlags, log *slog.Logger, hangups <-chan os.Signal) error {
	tlsConfig, err := flags.tlsConfig()
	if err != nil {
		return err
	}
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return err
	}
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	policies, err := reload.Open(ctx, reload.Config{
		Engine: engine, Paths: flags.policies.paths, Options: flags.policies.options, Log: log, Metrics: metrics,
	})
	if err != nil {
		return err
	}
	defer policies.Close()
	listener, err := net.Listen("tcp", flags.listen)
	if err != nil {
		return err
	}

	var background sync.WaitGroup
	defer background.Wait()
	// Requests are still decided while the server shuts down, so reloads go on.
	watching, stopWatching := context.WithCancel(context.WithoutCancel(ctx))
	defer stopWatching()
	background.Go(func() { policies.Watch(watching, hangups) })

	return server.New(server.Config{
		Engine: engine, Policies: policies, TLS: tlsConfig, Timeouts: flags.timeouts, Log: log, Metrics: metrics,
	}).Serve(ctx, listener)
}
