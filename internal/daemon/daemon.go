// Package daemon wires the parts of pdpd's long-running commands together: a server,
// alone or as a node of a cluster; a gateway by itself; and the announcer of a memcached.
package daemon

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/daemon/datadir"
	"github.com/trucon/trucon/internal/daemon/demo"
	"github.com/trucon/trucon/internal/daemon/reload"
	"github.com/trucon/trucon/internal/descriptors"
	"github.com/trucon/trucon/internal/http/console"
	"github.com/trucon/trucon/internal/http/server"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A Config has the settings of "pdpd serve", which has checked them and filled in the defaults.
type Config struct {
	Listener Listener
	Files    Files
	// Cluster is used if its Store is set.
	Cluster Cluster

	// Policies are the paths of the operator's policy files, and Roots says how to link them.
	Policies []string
	Roots    finder.Options
	// Data is the data folder, or "" for a scratch folder.
	Data string
	// Demo seeds the examples, and prints to Out what to try on them.
	Demo bool
	Out  io.Writer

	// Tick is the interval of [ucon.Service.Run]. The rest of this group are as in [ucon.Config].
	Tick                time.Duration
	Retention           time.Duration
	MaxAuditBytes       int64
	UnrecordedDecisions bool
	CacheSize           int
	CacheBytes          int64
	Limits              ucon.Limits

	Log *slog.Logger
}

// ErrLogged means that a server has stopped on a failure, and has logged the cause.
var ErrLogged = errors.New("the server has failed")

// Serve runs a server until ctx ends or the server fails. Each signal on reloads
// has it load the policy files again.
func Serve(ctx context.Context, config Config, reloads <-chan os.Signal) error {
	tuneGC()
	addSpareThreads()
	d := &daemon{Config: config}
	err := d.explainFullDisk(d.open(ctx))
	if err == nil {
		err = d.serve(ctx, reloads)
	}
	closeErr := d.close()
	if err != nil {
		return err
	}
	return closeErr
}

// tuneGC trades memory for speed, unless GOGC says otherwise. Each collection walks
// all the policies and sessions, and by default that takes a quarter of a busy
// server's time.
func tuneGC() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(300)
	}
}

// addSpareThreads lets two more goroutines run than there are processors, unless GOMAXPROCS or a
// container's limit says otherwise. Go polls the network only on a thread that has nothing else to
// do. Without a spare one, a request waits for up to 10 ms whenever costly work has its share, and
// the garbage collector or a write to the disk has the rest.
func addSpareThreads() {
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) == runtime.NumCPU() {
		runtime.GOMAXPROCS(runtime.NumCPU() + 2)
	}
}

func newMetrics() *prometheus.Registry {
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return metrics
}

// A daemon is the parts of a server, in the order in which they are opened.
type daemon struct {
	Config

	tls      *tls.Config
	engine   *xacml.Engine
	metrics  *prometheus.Registry
	data     *datadir.Dir
	token    datadir.Token
	backend  backend
	policies *reload.Set
	gateway  *pep.Gateway
}

func (d *daemon) inCluster() bool { return d.Cluster.Store != "" }

func (d *daemon) open(ctx context.Context) (err error) {
	if d.tls, err = d.Listener.loadTLS(); err != nil {
		return err
	}
	if d.engine, err = xacml.New(xacml.Config{}); err != nil {
		return err
	}
	d.metrics = newMetrics()
	if d.inCluster() {
		d.data, err = datadir.OpenWithoutStore(d.Data)
	} else {
		d.data, err = datadir.Open(d.Data, d.Files.Reserve)
	}
	if err != nil {
		return err
	}
	if err := d.checkRoomToStart(); err != nil {
		return err
	}
	if d.token, err = d.data.Token(); err != nil {
		return err
	}
	d.policies, err = reload.Open(ctx, reload.Config{
		Engine: d.engine, Paths: d.Policies, Log: d.Log, Metrics: d.metrics,
		Publish: func(policies []*xacml.Policy) (xacml.Diagnostics, error) { return d.publish(ctx, policies) },
	})
	if err != nil {
		return err
	}
	if d.Demo {
		if err := d.backend.seedDemo(ctx); err != nil {
			return err
		}
	}
	d.gateway, err = d.backend.openGateway()
	return err
}

// publish puts the policies from files in force. The first call opens the backend, which
// checks the stored sessions at once and would end them if their policies were missing.
func (d *daemon) publish(ctx context.Context, policies []*xacml.Policy) (warnings xacml.Diagnostics, err error) {
	config := ucon.Config{
		Engine: d.engine, Policies: policies, Roots: d.Roots, OperatorToken: d.token.Secret,
		Retention: d.Retention, MaxAuditBytes: d.MaxAuditBytes, UnrecordedDecisions: d.UnrecordedDecisions, CacheSize: d.CacheSize, CacheBytes: d.CacheBytes, Log: d.Log,
		Limits: d.Limits, MaxStreams: descriptors.OfProcess().Streams(),
	}
	switch {
	case d.backend != nil:
		err = d.backend.setPolicies(policies)
	case d.inCluster():
		d.backend, err = openClusterBackend(ctx, d, config)
	default:
		d.backend, err = openSingleBackend(d, config)
	}
	if err != nil {
		return nil, err
	}
	return d.backend.service().Warnings(), nil
}

// files returns the settings of the gateway, with the default location filled in.
func (d *daemon) files() Files {
	files := d.Files
	files.Location = cmp.Or(files.Location, filepath.Join(d.data.Path, "files"))
	return files
}

// close closes as much as has been opened.
func (d *daemon) close() error {
	var errs []error
	// The gateway goes first: the transfers that were cut off have their sessions to end.
	if d.gateway != nil {
		errs = append(errs, d.gateway.Close())
	}
	if d.policies != nil {
		d.policies.Close()
	}
	if d.backend != nil {
		errs = append(errs, d.backend.close())
	}
	if d.data != nil {
		errs = append(errs, d.data.Close())
	}
	return errors.Join(errs...)
}

func (d *daemon) serve(ctx context.Context, reloads <-chan os.Signal) error {
	listener, err := d.Listener.listen()
	if err != nil {
		return err
	}
	d.printUsageHints(listener.Addr())
	config := server.Config{
		Engine: d.engine, Service: d.backend.service, Files: d.gateway, TLS: d.tls, Timeouts: d.Listener.Timeouts, Log: d.Log, Metrics: d.metrics,
	}
	d.backend.configureServer(&config)
	httpServer := server.New(config)

	// Requests are still decided while the server shuts down, so reloads and ticks go on.
	working, stopWorking := context.WithCancel(context.WithoutCancel(ctx))
	serving, stopServing := context.WithCancelCause(ctx)
	defer stopServing(nil)
	var background sync.WaitGroup
	var backendErr error
	background.Go(func() { d.policies.Watch(working, reloads) })
	background.Go(func() { d.gateway.Run(working) })
	background.Go(func() {
		backendErr = d.backend.run(working, httpServer.API())
		if backendErr != nil {
			stopServing(backendErr)
		}
	})
	err = httpServer.Serve(serving, listener)
	stopWorking()
	background.Wait()
	if err == nil && backendErr != nil {
		return ErrLogged
	}
	return err
}

// printUsageHints tells whoever has started the server how to use it.
func (d *daemon) printUsageHints(address net.Addr) {
	url := localURL(address, d.tls != nil)
	d.Log.Info("serving files", "from", d.files().Location)
	d.Log.Info("the operator's token", "from", cmp.Or(d.token.File, "$"+datadir.TokenVariable))
	if d.Demo {
		_, _ = io.WriteString(d.Out, demo.ConsoleLink(d.backend.service(), url)+demo.Tour(url, d.token.File))
		return
	}
	stats := d.backend.service().Stats()
	if len(d.Policies)+stats.OperatorPolicies+stats.Tenants == 0 {
		d.Log.Warn("serving an empty set: no policies were given")
	}
	d.Log.Info("the console", "at", url+console.Path)
}
