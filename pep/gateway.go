package pep

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/pep/internal/webdav"
	"github.com/trucon/trucon/ucon"
)

// A GatewayConfig sets up a Gateway. Service and Files must be set.
type GatewayConfig struct {
	Service *ucon.Service
	// Cluster is for pdpd, where it takes the place of Service. Its type is internal
	// and may change, so other programs leave it nil.
	Cluster filepdp.PDP
	// Files is a local folder or an hdfs:// URL, which only Gateways of one Cluster may share.
	// The files of the tenant T are in the folder T below it.
	Files string
	// Reserve is how many bytes files leave free on the disk of a local folder. The default
	// is a tenth of the disk, from 16 MiB to 1 GiB.
	Reserve int64
	// Authenticate returns the subject that a credential stands for. An error that
	// is or wraps [ucon.ErrUnauthenticated] gives 401, and a failure 503.
	// The default is [ucon.Service.Authenticate].
	Authenticate func(ctx context.Context, credential string) (ucon.Caller, error)
	// Log gets the failures. The default is [slog.Default].
	Log *slog.Logger
}

// A Gateway serves tenants' files over HTTP and WebDAV. Each transfer is a session,
// and is broken off when that ends. It is safe for concurrent use.
type Gateway struct {
	store   storage.Store
	files   *files.Service
	handler http.Handler
	log     *slog.Logger

	// Close cancels open. It then locks inUse, which requests and Run hold for reading.
	open   context.Context
	cancel context.CancelCauseFunc
	inUse  sync.RWMutex
}

var errClosed = errors.New("the file gateway is closed")

// NewGateway does not contact HDFS. While that is down, requests get 503.
func NewGateway(config GatewayConfig) (*Gateway, error) {
	if (config.Service == nil) == (config.Cluster == nil) {
		return nil, errors.New("a Gateway needs a Service, or else a Cluster")
	}
	if config.Reserve < 0 {
		return nil, errors.New("the Reserve of a Gateway must not be negative")
	}
	pdp := config.Cluster
	if pdp == nil {
		pdp = filepdp.NewLocal(config.Service)
	}
	if config.Authenticate == nil {
		config.Authenticate = pdp.Authenticate
	}
	store, err := storage.Open(config.Files, room.Of(config.Files, config.Reserve))
	if err != nil {
		return nil, err
	}
	g := &Gateway{store: store, log: cmp.Or(config.Log, slog.Default())}
	g.files = files.New(files.Config{PDP: pdp, Store: store, Clustered: config.Cluster != nil, Log: g.log})
	g.open, g.cancel = context.WithCancelCause(context.Background())
	g.handler = webdav.New(webdav.Config{Files: g.files, Authenticate: config.Authenticate, Log: g.log, Closing: g.open})
	return g, nil
}

// ServeHTTP takes the whole path, /files/{tenant}/{path}, as the client sent it.
//
// It replaces the server's read and write time-outs with a minute without progress,
// and breaks a response off with [http.ErrAbortHandler]. Writers that wrap the
// server's need an Unwrap method, as for [http.ResponseController].
func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !g.whileOpen(r.Context(), func(ctx context.Context) { g.handler.ServeHTTP(w, r.WithContext(ctx)) }) {
		problem.New(http.StatusServiceUnavailable, errClosed.Error()).Write(w)
	}
}

// whileOpen calls use with a context that Close ends, unless g is closed.
func (g *Gateway) whileOpen(ctx context.Context, use func(context.Context)) (used bool) {
	if !g.inUse.TryRLock() {
		return false
	}
	defer g.inUse.RUnlock()
	if g.open.Err() != nil {
		return false
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(g.open, func() { cancel(errClosed) })()
	use(ctx)
	return true
}

const (
	recoveryInterval = 5 * time.Second
	sweepInterval    = time.Minute
)

// Run finishes or undoes the changes that a crash or an outage has interrupted, and
// removes leftover uploads, until ctx ends or g is closed. Requests need not wait for it.
// It also logs when the disk has filled up.
func (g *Gateway) Run(ctx context.Context) {
	var idle time.Duration // Sweep never removes g's own uploads, however idle
	if g.files.Clustered {
		idle = storage.StaleAfter
	}
	g.whileOpen(ctx, func(ctx context.Context) {
		var swept time.Time
		failing, full := false, false
		for {
			err := g.files.Recover(ctx)
			if time.Since(swept) >= sweepInterval {
				if _, failure := g.store.Sweep(ctx, idle); failure == nil {
					swept = time.Now()
				} else {
					err = failure
				}
			}
			if err != nil && !failing && ctx.Err() == nil {
				g.log.WarnContext(ctx, "the file gateway cannot tidy up, and keeps trying", "error", err)
			}
			failing = err != nil
			noRoom := g.store.CheckRoom(0)
			if noRoom != nil && !full {
				g.log.WarnContext(ctx, "the file gateway takes no more files", "error", noRoom)
			}
			full = noRoom != nil
			if !wait.Sleep(ctx, recoveryInterval) {
				return
			}
		}
	})
}

// Close breaks off all transfers, waits for the requests and for Run, and releases
// the storage. Call it before closing the Service.
func (g *Gateway) Close() error {
	g.cancel(errClosed)
	g.inUse.Lock()
	defer g.inUse.Unlock()
	return g.store.Close()
}
