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
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/trucon/trucon/internal/datadir"
	"github.com/trucon/trucon/internal/demo"
	"github.com/trucon/trucon/internal/reload"
	"github.com/trucon/trucon/internal/server"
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
	config   ucon.Config
	service  *ucon.Service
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
	d.metrics = prometheus.NewRegistry()
	d.metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	if d.data, err = datadir.Open(d.flags.service.data); err != nil {
		return err
	}
	if d.token, err = d.data.Token(); err != nil {
		return err
	}
	d.policies, err = reload.Open(ctx, reload.Config{
		Engine: d.engine, Paths: d.flags.policies.paths, Publish: d.publish, Log: d.log, Metrics: d.metrics,
	})
	if err == nil && d.flags.service.demo {
		err = demo.Seed(ctx, d.service, d.config, d.flags.gateway.location(d.data.Path))
	}
	if err == nil {
		d.gateway, err = d.flags.gateway.open(d.service, d.data.Path, d.log)
	}
	return err
}

// publish opens the Service with the first set of policy files, since it checks
// the stored sessions at once and would end them for want of their policies.
func (d *daemon) publish(policies []*xacml.Policy) (warnings xacml.Diagnostics, err error) {
	if f := &d.flags.service; d.service == nil {
		d.config = ucon.Config{
			Engine: d.engine, Store: d.data.Store, Policies: policies, Roots: d.flags.policies.options,
			OperatorToken: d.token.Secret, Retention: f.auditRetention(), UnrecordedDecisions: !f.auditDecisions, CacheSize: f.cacheSize,
		}
		d.service, err = ucon.Open(d.config)
	} else {
		err = d.service.SetPolicies(policies)
	}
	if err != nil {
		return nil, err
	}
	return d.service.Warnings(), nil
}

// close closes as much as has been opened.
func (d *daemon) close() (err error) {
	// It waits for the transfers that were cut off, which have their sessions to end.
	if d.gateway != nil {
		err = d.gateway.Close()
	}
	if d.policies != nil {
		d.policies.Close()
	}
	if d.service != nil {
		err = cmp.Or(err, d.service.Close())
	}
	if d.data != nil {
		err = cmp.Or(err, d.data.Close())
	}
	return err
}

func (d *daemon) serve(ctx context.Context, hangups <-chan os.Signal) error {
	listener, err := net.Listen("tcp", d.flags.listen)
	if err != nil {
		return err
	}
	d.introduce(listener.Addr())

	// Requests are still decided while the server shuts down, so reloads and ticks go on.
	working, stopWorking := context.WithCancel(context.WithoutCancel(ctx))
	serving, stopServing := context.WithCancelCause(ctx)
	defer stopServing(nil)
	var background sync.WaitGroup
	var failure error
	background.Go(func() { d.policies.Watch(working, hangups) })
	background.Go(func() { d.gateway.Run(working) })
	background.Go(func() {
		if err := d.service.Run(working, time.Duration(d.flags.service.tick)); err != nil {
			d.log.Error("the store has failed: nothing is permitted until a restart", "error", err)
			failure = errCouldNotRun
			stopServing(err)
		}
	})
	err = server.New(server.Config{
		Engine: d.engine, Service: func() *ucon.Service { return d.service }, Backups: d.data.Store, Files: d.gateway,
		TLS: d.tls, Timeouts: d.flags.timeouts, Log: d.log, Metrics: d.metrics,
	}).Serve(serving, listener)
	stopWorking()
	background.Wait()
	return cmp.Or(err, failure)
}

// introduce tells whoever has started the server how to use it.
func (d *daemon) introduce(address net.Addr) {
	stats := d.service.Stats()
	if d.data.Scratch {
		d.log.Warn("no --data: nothing is kept once the server stops", "scratch", d.data.Path)
	} else {
		d.log.Info("data folder opened", "path", d.data.Path, "tenants", stats.Tenants, "sessions", stats.Sessions)
	}
	d.log.Info("serving files", "from", d.flags.gateway.location(d.data.Path))
	d.log.Info("the operator's token", "from", cmp.Or(d.token.File, "$"+datadir.TokenVariable))
	if len(d.flags.policies.paths)+stats.OperatorPolicies+stats.Tenants == 0 {
		d.log.Warn("serving an empty set: no policies were given")
	}
	if d.flags.service.demo {
		_, _ = io.WriteString(d.out, demo.Tour(localURL(address, d.tls != nil), d.token.File))
	}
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
