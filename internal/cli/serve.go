package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func newServe() *cobra.Command {
	var flags serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Answer XACML requests, and control usage, over HTTP",
		Long: `Answer XML and JSON requests at POST /pdp. There are also the REST Profile's entry
point at /, probes at /healthz and /readyz, and Prometheus metrics at /metrics.

OpenID AuthZEN is under /access/v1, and the web console at /console/.

Tenants, roles, attributes, sessions and the audit log are under /v1, and are kept
in --data. The operator's token is $PDPD_ADMIN_TOKEN, or else is generated into
the file admin-token there.

Each tenant's files are at /files/TENANT/, for curl and WebDAV clients, and are
kept in --files. A transfer is broken off as soon as it is no longer permitted.

With --store the server is one node of a cluster, which keeps all that in MongoDB.
--cache and --nats make it faster.

The policies are loaded again when their files change, and on SIGHUP. If they no
longer load, the last good set goes on serving. SIGINT and SIGTERM stop the server
once the requests under way are answered.`,
		Example: `  pdpd serve --demo

  pdpd serve --policies policies
  curl --data-binary @request.json http://127.0.0.1:8181/pdp

  pdpd serve --data data --files hdfs://namenode:8020/trucon

  pdpd serve --store mongodb://db/trucon --cache cache1:11211,cache2:11211 --nats nats://bus

  pdpd serve --policies /etc/pdpd/policies --data /var/lib/pdpd --listen :8443 \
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
			return serveUntilSignal(cmd.Context(), &daemon{flags: &flags, log: log, out: cmd.OutOrStdout()})
		},
	}
	flags.addFlags(cmd.Flags())
	return cmd
}

func serveUntilSignal(ctx context.Context, d *daemon) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	return untilSignal(ctx, func(ctx context.Context) error { return d.run(ctx, hangups) })
}

// untilSignal runs a server with a context that SIGINT and SIGTERM end.
func untilSignal(ctx context.Context, run func(context.Context) error) error {
	relaxCollector()
	signalled, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	ctx, cancel := context.WithCancelCause(ctx)
	context.AfterFunc(signalled, func() {
		stop() // so that a second signal ends the process at once
		cancel(context.Cause(signalled))
	})

	err := run(ctx)
	if errors.Is(err, context.Canceled) {
		return nil // stopped while it started
	}
	return err
}
