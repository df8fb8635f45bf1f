package cli

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"log/slog"
	"net"
	"os"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/trucon/trucon/internal/daemon/datadir"
	"github.com/trucon/trucon/internal/daemon/demo"
	"github.com/trucon/trucon/internal/daemon/reload"
	"github.com/trucon/trucon/internal/http/console"
	"github.com/trucon/trucon/internal/http/server"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A daemon is the parts of a server, in the order in which they are opened.
type daemon struct {
	flags *serveFlags
	log   *slog.Logger
	out   io.Writer

	tls      *tls.Config
	engine   *xacml.Engine
	metrics  *prometheus.Registry
	data     *datadir.Dir
	token    datadir.Token
	backend  backend
	policies *reload.Set
	gateway  *pep.Gateway
}

func (d *daemon) run(ctx context.Context, hangups <-chan os.Signal) error {
	err := d.open(ctx)
	if err == nil {
		err = d.serve(ctx, hangups)
	}
	return cmp.Or(err, d.close())
}

func (d *daemon) open(ctx context.Context) (err error) {
	if d.tls, err = d.flags.tlsConfig(); err != nil {
		return err
	}
	if d.engine, err = xacml.New(xacml.Config{}); err != nil {
		return err
	}
	d.metrics = newMetrics()
	openData := datadir.Open
	if d.flags.cluster.store != "" {
		openData = datadir.Prepare
	}
	if d.data, err = openData(d.flags.service.data); err != nil {
		return err
	}
	if d.token, err = d.data.Token(); err != nil {
		return err
	}
	d.policies, err = reload.Open(ctx, reload.Config{
		Engine: d.engine, Paths: d.flags.policies.paths, Log: d.log, Metrics: d.metrics,
		Publish: func(policies []*xacml.Policy) (xacml.Diagnostics, error) { return d.publish(ctx, policies) },
	})
	if err == nil && d.flags.service.demo {
		err = d.backend.seedDemo(ctx)
	}
	if err == nil {
		d.gateway, err = d.backend.openGateway()
	}
	return err
}

func newMetrics() *prometheus.Registry {
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return metrics
}

// publish opens the backend with the first set of policy files, since it checks
// the stored sessions at once and would end them for want of their policies.
func (d *daemon) publish(ctx context.Context, policies []*xacml.Policy) (warnings xacml.Diagnostics, err error) {
	f := &d.flags.service
	config := ucon.Config{
		Engine: d.engine, Policies: policies, Roots: d.flags.policies.options, OperatorToken: d.token.Secret,
		Retention: f.auditRetention(f.data+d.flags.cluster.store != ""), UnrecordedDecisions: !f.auditDecisions, CacheSize: f.cacheSize,
	}
	switch {
	case d.backend != nil:
		err = d.backend.SetPolicies(policies)
	case d.flags.cluster.store != "":
		d.backend, err = joinCluster(ctx, d, config)
	default:
		d.backend, err = openSingle(d, config)
	}
	if err != nil {
		return nil, err
	}
	return d.backend.Service().Warnings(), nil
}

func (d *daemon) files() string { return d.flags.gateway.location(d.data.Path) }

// close closes as much as has been opened.
func (d *daemon) close() (err error) {
	// It waits for the transfers that were cut off, which have their sessions to end.
	if d.gateway != nil {
		err = d.gateway.Close()
	}
	if d.policies != nil {
		d.policies.Close()
	}
	if d.backend != nil {
		err = cmp.Or(err, d.backend.close())
	}
	if d.data != nil {
		err = cmp.Or(err, d.data.Close())
	}
	return err
}

func (d *daemon) serve(ctx context.Context, hangups <-chan os.Signal) error {
	listener, err := d.flags.openListener()
	if err != nil {
		return err
	}
	d.introduce(listener.Addr())
	config := server.Config{
		Engine: d.engine, Service: d.backend.Service, Files: d.gateway, TLS: d.tls, Timeouts: d.flags.timeouts, Log: d.log, Metrics: d.metrics,
	}
	d.backend.equip(&config)
	front := server.New(config)

	// Requests are still decided while the server shuts down, so reloads and ticks go on.
	working, stopWorking := context.WithCancel(context.WithoutCancel(ctx))
	serving, stopServing := context.WithCancelCause(ctx)
	defer stopServing(nil)
	var background sync.WaitGroup
	var failure error
	background.Go(func() { d.policies.Watch(working, hangups) })
	background.Go(func() { d.gateway.Run(working) })
	background.Go(func() {
		if err := d.backend.work(working, front.API()); err != nil {
			failure = errCouldNotRun
			stopServing(err)
		}
	})
	err = front.Serve(serving, listener)
	stopWorking()
	background.Wait()
	return cmp.Or(err, failure)
}

// introduce tells whoever has started the server how to use it.
func (d *daemon) introduce(address net.Addr) {
	url := localURL(address, d.tls != nil)
	d.log.Info("serving files", "from", d.files())
	d.log.Info("the operator's token", "from", cmp.Or(d.token.File, "$"+datadir.TokenVariable))
	if d.flags.service.demo {
		_, _ = io.WriteString(d.out, demo.Invitation(d.backend.Service(), url)+demo.Tour(url, d.token.File))
		return
	}
	if stats := d.backend.Service().Stats(); len(d.flags.policies.paths)+stats.OperatorPolicies+stats.Tenants == 0 {
		d.log.Warn("serving an empty set: no policies were given")
	}
	d.log.Info("the console", "at", url+console.Path)
}

// localURL returns how a client on this machine reaches a listener.
func localURL(address net.Addr, secure bool) string {
	host, port, _ := net.SplitHostPort(address.String())
	if net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	if secure {
		return "https://" + net.JoinHostPort(host, port)
	}
	return "http://" + net.JoinHostPort(host, port)
}
