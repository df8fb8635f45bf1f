package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/daemon"
	"github.com/trucon/trucon/ucon"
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
		RunE: flags.run,
	}
	flags.addFlags(cmd.Flags())
	return cmd
}

type serveFlags struct {
	listener listenerFlags
	policies policySource
	service  serviceFlags
	files    filesFlags
	cluster  clusterFlags
}

func (f *serveFlags) addFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	f.policies.addFlags(flags)
	f.listener.addFlags(flags, f.service.addFlags, f.files.addFlags, f.cluster.addFlags)
}

func (f *serveFlags) validate() error {
	if f.service.cacheSize < 1 {
		return usagef("--cache-size must be at least 1")
	}
	if err := f.listener.validate(); err != nil {
		return err
	}
	if err := f.files.validate(); err != nil {
		return err
	}
	return f.cluster.validate()
}

func (f *serveFlags) run(cmd *cobra.Command, _ []string) error {
	if err := f.validate(); err != nil {
		return err
	}
	log, err := f.listener.log.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	service := &f.service
	persistent := service.data != "" || f.cluster.config.Store != ""
	config := daemon.Config{
		Listener: f.listener.config, Files: f.files.config, Cluster: f.cluster.config,
		Policies: f.policies.paths, Roots: f.policies.options, Data: service.data, Demo: service.demo, Out: cmd.OutOrStdout(),
		Tick: time.Duration(service.tick), Retention: service.auditRetention(persistent), MaxAuditBytes: service.auditSize(persistent),
		UnrecordedDecisions: !service.auditDecisions, CacheSize: service.cacheSize, CacheBytes: int64(service.cacheMemory), Limits: ucon.Limits(service.limits), Log: log,
	}
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	err = untilSignal(cmd.Context(), func(ctx context.Context) error { return daemon.Serve(ctx, config, hangups) })
	if errors.Is(err, daemon.ErrLogged) {
		return errCouldNotRun
	}
	return err
}

// untilSignal runs a server with a context that SIGINT and SIGTERM end.
func untilSignal(ctx context.Context, run func(context.Context) error) error {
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

const (
	day = 24 * time.Hour

	defaultRetention = 30 * day
	defaultAuditSize = 10 << 30
	// A scratch folder may well be in memory.
	scratchRetention = time.Hour
	scratchAuditSize = 256 << 20
)

// serviceFlags are those of usage control and its store.
type serviceFlags struct {
	data           string
	demo           bool
	tick           timeout
	retention      retention
	auditMaxSize   byteSize
	auditDecisions bool
	cacheSize      int
	cacheMemory    byteSize
	limits         limitsValue
}

func (f *serviceFlags) addFlags(flags *pflag.FlagSet) {
	f.tick = timeout(time.Second)
	flags.StringVar(&f.data, "data", "", "`DIR` to keep the store and the operator's token in; without it nothing is kept")
	flags.BoolVar(&f.demo, "demo", false, "seed two tenants, and print commands to try")
	flags.Var(&f.tick, "tick", "time between checks of the sessions that depend on the clock")
	flags.Var(&f.retention, "audit-retention", "time to keep audit records and ended sessions; 0 keeps all (default 30d, or 1h without --data or --store)")
	flags.Var(&f.auditMaxSize, "audit-max-size", "most room for the audit log; past it the tenants with the most lose their oldest records (default 10GiB, or 256MiB without --data or --store)")
	flags.BoolVar(&f.auditDecisions, "audit-decisions", true, "record stateless decisions in the audit log")
	flags.IntVar(&f.cacheSize, "cache-size", 100_000, "keep `N` subjects and N objects in memory")
	f.cacheMemory = 64 << 20
	flags.Var(&f.cacheMemory, "cache-memory", "memory that those subjects and objects may take")
	f.limits = limitsValue(ucon.DefaultLimits())
	flags.Var(&f.limits, "tenant-limits", "`NAME=N,...` in place of the default limits of all tenants, as in sessions=1000,fileBytes=10GiB,entities=none")
}

// auditRetention returns the flag's value, or else a default that depends on whether the
// store outlasts the server.
func (f *serviceFlags) auditRetention(persistent bool) time.Duration {
	switch {
	case f.retention.text != "":
		return f.retention.period
	case !persistent:
		return scratchRetention
	}
	return defaultRetention
}

// auditSize is like auditRetention.
func (f *serviceFlags) auditSize(persistent bool) int64 {
	if persistent {
		return cmp.Or(int64(f.auditMaxSize), defaultAuditSize)
	}
	return cmp.Or(int64(f.auditMaxSize), scratchAuditSize)
}

// A retention is the value of a flag that takes a duration or a number of days.
type retention struct {
	text   string // empty until it is set
	period time.Duration
}

func (r *retention) Set(text string) error {
	period, err := time.ParseDuration(text)
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 64)
		period = time.Duration(min(days, uint64(math.MaxInt64/day))) * day
	}
	if err != nil || period < 0 {
		return errors.New("expected whole days or a duration, such as 30d or 12h, or 0 to keep all")
	}
	*r = retention{text, period}
	return nil
}

func (r *retention) String() string { return r.text }

func (*retention) Type() string { return "duration" }

// clusterFlags are those with which a server joins a cluster.
type clusterFlags struct {
	// config gets its Cache from validate.
	config daemon.Cluster
	cache  string
}

const maxWeight = 1000

func (f *clusterFlags) addFlags(flags *pflag.FlagSet) {
	c := &f.config
	c.Staleness, c.Version = 5*time.Second, version()
	flags.StringVar(&c.Store, "store", "", "mongodb:// `URL` of a cluster's database, in place of the store in --data")
	flags.StringVar(&f.cache, "cache", "", "`HOST:PORT` of each memcached of the cluster, with commas between them")
	flags.StringVar(&c.NATS, "nats", "", "`URL` of the cluster's NATS, or several with commas between them")
	flags.StringVar(&c.PeerListen, "peer-listen", "", "`HOST:PORT` for other nodes and gateways (default a free port on the host of --listen)")
	flags.StringVar(&c.Advertise, "advertise", "", "`HOST[:PORT]` by which they reach that (default its address, or this machine's name)")
	flags.IntVar(&c.Weight, "weight", 1, "`SHARE` of the gateways' calls that this node gets")
	flags.Var((*timeout)(&c.Staleness), "staleness", "longest that a node acts on what may be out of date")
}

func (f *clusterFlags) validate() error {
	c := &f.config
	c.Cache = strings.FieldsFunc(f.cache, func(r rune) bool { return r == ',' || r == ' ' })
	switch {
	case c.Store == "" && f.cache+c.NATS+c.PeerListen+c.Advertise != "":
		return usagef("--cache, --nats, --peer-listen and --advertise are for a cluster, which needs --store")
	case c.Weight < 1 || c.Weight > maxWeight:
		return usagef("--weight must be from 1 to %d", maxWeight)
	case c.Staleness < time.Second:
		return usagef("--staleness must be at least 1s")
	}
	if _, _, err := net.SplitHostPort(c.PeerListen); err != nil && c.PeerListen != "" {
		return usagef("--peer-listen %q is not of the form HOST:PORT", c.PeerListen)
	}
	for _, address := range c.Cache {
		if _, port, _ := net.SplitHostPort(address); port == "" {
			return usagef("--cache %q is not of the form HOST:PORT", address)
		}
	}
	return nil
}
