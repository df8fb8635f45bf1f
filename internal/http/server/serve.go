package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// maxHeaderBytes is the size of the largest request line and headers.
const maxHeaderBytes = 64 << 10

// Timeouts bound each stage of a request, and of the server's end. All but
// ShutdownDelay must be positive.
type Timeouts struct {
	// Header is the time to receive a request's headers, and for a TLS handshake.
	Header time.Duration
	// Body is added to what is left of Header, to receive the body. An import or a
	// restore has it for each read.
	Body time.Duration
	// Decision is the time to decide, after which the decision is Indeterminate.
	Decision time.Duration
	// Write is added to what is left of the others, to send the answer. A stream
	// has it for each write.
	Write time.Duration
	// Idle is how long a connection stays open between requests.
	Idle time.Duration
	// ShutdownDelay is how long the server goes on serving once it is no longer
	// ready, for load balancers to notice.
	ShutdownDelay time.Duration
	// Shutdown is the time that requests under way then have to finish.
	Shutdown time.Duration
}

// DefaultTimeouts returns time-outs that a working client never meets.
func DefaultTimeouts() Timeouts {
	return Timeouts{
		Header:   10 * time.Second,
		Body:     30 * time.Second,
		Decision: 5 * time.Second,
		Write:    30 * time.Second,
		Idle:     2 * time.Minute,
		Shutdown: 20 * time.Second,
	}
}

// A front is what a Server and a Gateway have in common: how they listen and shut down.
type front struct {
	tls      *tls.Config
	timeouts Timeouts
	log      *slog.Logger
	stopping atomic.Bool
}

// Serve answers on listener until ctx ends, and then shuts down gracefully.
// It closes listener, and returns an error only if that has failed.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := s.httpServer(s.routes(isLoopback(listener.Addr())))
	server.RegisterOnShutdown(s.v1.CloseStreams)
	return s.serve(ctx, server, listener, pdpPath)
}

// serve logs the URL of a path.
func (f *front) serve(ctx context.Context, server *http.Server, listener net.Listener, path string) error {
	scheme, accept := "http", server.Serve
	if f.tls != nil {
		scheme, accept = "https", func(l net.Listener) error { return server.ServeTLS(l, "", "") }
	}
	address := listener.Addr().String()
	f.log.Info("listening", "address", address, "url", scheme+"://"+address+path)

	ended := make(chan error, 1)
	go func() { ended <- accept(listener) }()
	select {
	case err := <-ended:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}
	f.shutDown(server, context.Cause(ctx))
	if err := <-ended; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	f.log.Info("stopped")
	return nil
}

func (f *front) httpServer(routes http.Handler) *http.Server {
	t := f.timeouts
	// net/http counts both deadlines from a request's start. The sums leave time
	// to tell a client that its body or its decision took too long.
	return &http.Server{
		Handler:           routes,
		TLSConfig:         f.tls,
		ReadHeaderTimeout: t.Header,
		ReadTimeout:       t.Header + t.Body,
		WriteTimeout:      t.Header + t.Body + t.Decision + t.Write,
		IdleTimeout:       t.Idle,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(f.log.Handler(), slog.LevelWarn),
	}
}

func (f *front) shutDown(server *http.Server, cause error) {
	t := f.timeouts
	f.stopping.Store(true)
	f.log.Info("shutting down", "cause", cause)
	// Clients that keep a connection open move to another server during the delay.
	server.SetKeepAlivesEnabled(false)
	time.Sleep(t.ShutdownDelay)

	ctx, cancel := context.WithTimeout(context.Background(), t.Shutdown)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		f.log.Warn("closing connections with unfinished requests", "error", errors.Join(err, server.Close()))
	}
}
