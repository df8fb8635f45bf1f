// Package peer is the HTTP between the nodes of a cluster: a follower's [Client] takes
// /v1 requests and audit records to the leader's [Server].
//
// Both ends prove themselves by the cluster's key. A node that is not the leader answers
// 421, and has then done nothing.
package peer

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
)

const (
	// auditPath takes a batch of audit records, in version 1 of its format.
	auditPath = "/audit/1"
	// operatorHeader stands for the operator's token, which may differ between nodes.
	operatorHeader = "Trucon-Operator"
)

// A Node is the member of the cluster that a Client or a Server works for.
type Node interface {
	// CatchUp returns once the node has all that was committed before the call.
	CatchUp(ctx context.Context) error
	// Leader returns the Service if the node is the leader, or else the leader's address.
	// It waits for a while if there is none. leadership ends when that leader is replaced,
	// or the node stops being current.
	Leader(ctx context.Context) (local *ucon.Service, address string, leadership context.Context, err error)
	// IsLeader reports, without waiting, whether the node can make changes.
	IsLeader() bool
	// ReceiveAudit stores a batch from [Client.SendAudit].
	ReceiveAudit(batch []byte) error
}

// A Config is shared by a node's Client and Server. All its fields must be set.
type Config struct {
	Node Node
	Key  *clusterkey.Key
	// Staleness is the longest that the node acts on what may be out of date. All
	// time-outs are fractions of it.
	Staleness time.Duration
	Log       *slog.Logger
}

// http2 has pings, which find a peer that is frozen or cut off and so free what it holds.
func (c Config) http2() *http.HTTP2Config {
	idle := c.Staleness / 5
	return &http.HTTP2Config{SendPingTimeout: idle, PingTimeout: c.Staleness - idle, MaxConcurrentStreams: 1 << 20}
}

// A Server answers other nodes and gateways. All its exported fields must be set.
type Server struct {
	Config
	// V1 gets the forwarded requests, and RPC all that is not for the leader alone.
	V1, RPC http.Handler
	// OperatorToken is this node's, and is put in the requests that the operator has made.
	OperatorToken string
	// ShutdownTimeout is the time that forwarded imports have to finish.
	ShutdownTimeout time.Duration

	// imports counts the forwarded imports that are under way.
	imports atomic.Int32
}

// Serve serves on listener until ctx ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: http.HandlerFunc(s.route), TLSConfig: s.Key.Server(), HTTP2: s.http2(), ReadHeaderTimeout: s.Staleness,
		ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelDebug),
	}
	ctx, cancel := context.WithCancel(ctx)
	var stopping sync.WaitGroup
	defer stopping.Wait()
	defer cancel()
	stopping.Go(func() {
		<-ctx.Done()
		s.shutDown(server)
	})
	if err := server.ServeTLS(listener, "", ""); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// shutDown lets imports finish, and other changes be answered. Streams are cut, and
// their clients move to another node.
func (s *Server) shutDown(server *http.Server) {
	deadline := time.Now().Add(s.ShutdownTimeout)
	for s.imports.Load() > 0 && time.Now().Before(deadline) {
		time.Sleep(50 * time.Millisecond)
	}
	ctx, cancel := context.WithTimeout(context.Background(), s.Staleness/10)
	defer cancel()
	_ = server.Shutdown(ctx)
	_ = server.Close()
}

func (s *Server) route(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.URL.Path != auditPath && !strings.HasPrefix(r.URL.Path, api.Prefix):
		s.RPC.ServeHTTP(w, r)
	case !s.Key.IsNode(r.TLS):
		http.Error(w, "this is for nodes", http.StatusForbidden)
	case !s.Node.IsLeader():
		http.Error(w, "this node is not the leader", http.StatusMisdirectedRequest)
	case r.URL.Path == auditPath:
		s.receiveAudit(w, r)
	default:
		s.serveForwarded(w, r)
	}
}

func (s *Server) serveForwarded(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == api.ImportPath {
		s.imports.Add(1)
		defer s.imports.Add(-1)
	}
	if r.Header.Get(operatorHeader) != "" {
		r.Header.Set("Authorization", "Bearer "+s.OperatorToken)
	}
	s.V1.ServeHTTP(w, r)
}

func (s *Server) receiveAudit(w http.ResponseWriter, r *http.Request) {
	batch, err := io.ReadAll(r.Body)
	if err == nil {
		err = s.Node.ReceiveAudit(batch)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
