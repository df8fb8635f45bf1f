package server

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/descriptors"
)

// maxHeaderBytes is the size of the largest request line and headers.
const maxHeaderBytes = 64 << 10

// Timeouts bound each stage of a request, and of shutdown. All but
// ShutdownDelay must be positive.
type Timeouts struct {
	// Header is the time to receive a request's headers, and for a TLS handshake.
	Header time.Duration
	// Body is added to what is left of Header, to receive the body. For an import or a restore
	// it applies to each read.
	Body time.Duration
	// Decision is the time to decide, after which the decision is Indeterminate.
	Decision time.Duration
	// Write is added to what is left of the others, to send the response. For a stream it
	// applies to each write.
	Write time.Duration
	// Idle is how long a connection stays open between requests.
	Idle time.Duration
	// ShutdownDelay is how long the server goes on serving once it is no longer
	// ready, for load balancers to notice.
	ShutdownDelay time.Duration
	// Shutdown is the time that requests under way then have to finish.
	Shutdown time.Duration
}

// DefaultTimeouts returns time-outs long enough that only a stalled client reaches them.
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

// A serverBase is the part that Server and Gateway share: listening and shutdown.
type serverBase struct {
	tls      *tls.Config
	timeouts Timeouts
	log      *slog.Logger
	stopping atomic.Bool
}

// Serve answers on listener until ctx ends, and then shuts down gracefully.
// It closes listener, and returns an error only if the listener has failed.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := s.httpServer(s.routes(isLoopback(listener.Addr())))
	server.RegisterOnShutdown(s.v1.CloseStreams)
	return s.serve(ctx, server, listener, pdpPath)
}

// serve runs server until ctx ends. path is only for the URL that it logs.
func (b *serverBase) serve(ctx context.Context, server *http.Server, listener net.Listener, path string) error {
	scheme, accept := "http", server.Serve
	if b.tls != nil {
		scheme, accept = "https", func(l net.Listener) error { return server.ServeTLS(l, "", "") }
	}
	address := listener.Addr().String()
	b.log.Info("listening", "address", address, "url", scheme+"://"+address+path)

	ended := make(chan error, 1)
	go func() { ended <- accept(listener) }()
	select {
	case err := <-ended:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}
	b.shutDown(server, context.Cause(ctx))
	if err := <-ended; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	b.log.Info("stopped")
	return nil
}

func (b *serverBase) httpServer(routes http.Handler) *http.Server {
	t := b.timeouts
	// net/http counts both deadlines from a request's start. The sums leave time
	// to tell a client that its body or its decision took too long.
	server := &http.Server{
		Handler:           routes,
		TLSConfig:         b.tls,
		ReadHeaderTimeout: t.Header,
		ReadTimeout:       t.Header + t.Body,
		WriteTimeout:      t.Header + t.Body + t.Decision + t.Write,
		IdleTimeout:       t.Idle,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(b.log.Handler(), slog.LevelWarn),
	}
	limitConnections(server, descriptors.OfProcess().Connections(), b.log)
	return server
}

func (b *serverBase) shutDown(server *http.Server, cause error) {
	t := b.timeouts
	b.stopping.Store(true)
	b.log.Info("shutting down", "cause", cause)
	// Clients that keep a connection open move to another server during the delay.
	server.SetKeepAlivesEnabled(false)
	time.Sleep(t.ShutdownDelay)

	ctx, cancel := context.WithTimeout(context.Background(), t.Shutdown)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		b.log.Warn("closing connections with unfinished requests", "error", errors.Join(err, server.Close()))
	}
}

// TLSFiles names the PEM files for HTTPS.
type TLSFiles struct {
	Cert, Key string
	// ClientCA, if set, requires each client to present a certificate signed by one of the
	// authorities in this file.
	ClientCA string
}

// Load reads the files.
func (f TLSFiles) Load() (*tls.Config, error) {
	certificate, err := tls.LoadX509KeyPair(f.Cert, f.Key)
	if err != nil {
		return nil, fmt.Errorf("cannot use the certificate %q with the key %q: %w", f.Cert, f.Key, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	if f.ClientCA == "" {
		return config, nil
	}
	authorities, err := os.ReadFile(f.ClientCA)
	if err != nil {
		return nil, fmt.Errorf("cannot read the client authorities: %w", err)
	}
	config.ClientAuth = tls.RequireAndVerifyClientCert
	config.ClientCAs = x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("cannot use the client authorities: %q holds no PEM certificate", f.ClientCA)
	}
	return config, nil
}
