package cluster

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/http/api"
)

// pings find a peer that is frozen or cut off, and so free what it holds.
func (c *Config) pings() *http.HTTP2Config {
	return &http.HTTP2Config{SendPingTimeout: c.readTimeout(), PingTimeout: c.Bound - c.readTimeout(), MaxConcurrentStreams: 1 << 20}
}

func newPeerClient(key *clusterkey.Key, config *Config) *http.Client {
	return &http.Client{Transport: &http.Transport{
		DialContext:     (&net.Dialer{Timeout: config.readTimeout()}).DialContext,
		TLSClientConfig: key.Client(), TLSHandshakeTimeout: config.patience(),
		ForceAttemptHTTP2: true, HTTP2: config.pings(), DisableCompression: true,
	}}
}

// ServePeers answers other nodes and gateways, and keeps the node in the registry,
// until ctx ends. v1 gets the requests that are forwarded, and calls all that is gRPC.
func (n *Node) ServePeers(ctx context.Context, listener net.Listener, v1, calls http.Handler) error {
	server := &http.Server{
		Handler: n.peerRoutes(v1, calls), TLSConfig: n.key.Server(), HTTP2: n.config.pings(), ReadHeaderTimeout: n.config.Bound,
		ErrorLog: slog.NewLogLogger(n.config.Log.Handler(), slog.LevelDebug),
	}
	ctx, cancel := context.WithCancel(ctx)
	var parts sync.WaitGroup
	defer parts.Wait()
	defer cancel()
	if n.bus != nil {
		self := func() (registry.Node, bool) { return n.config.Self, n.Service().Err() == nil }
		parts.Go(func() { registry.Announce(ctx, n.bus.conn, n.key.Cluster(), self, n.config.Log) })
	}
	parts.Go(func() {
		<-ctx.Done()
		for deadline := time.Now().Add(n.config.Shutdown); n.importing.Load() > 0 && time.Now().Before(deadline); {
			time.Sleep(retryPause)
		}
		// Changes under way are answered. Streams are cut, and move to another node.
		grace, cancel := context.WithTimeout(context.Background(), n.config.pollInterval())
		defer cancel()
		_ = server.Shutdown(grace)
		_ = server.Close()
	})
	if err := server.ServeTLS(listener, "", ""); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (n *Node) peerRoutes(v1, calls http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch writer := n.term.Load().local; {
		case r.URL.Path != auditPath && !strings.HasPrefix(r.URL.Path, api.Prefix):
			calls.ServeHTTP(w, r)
		case !n.key.IsNode(r.TLS):
			http.Error(w, "this is for nodes", http.StatusForbidden)
		case writer == nil || writer.Err() != nil:
			http.Error(w, "this node is not the writer", http.StatusMisdirectedRequest)
		case r.URL.Path == auditPath:
			receiveBatch(w, r, writer)
		default:
			if r.URL.Path == api.ImportPath {
				n.importing.Add(1)
				defer n.importing.Add(-1)
			}
			if r.Header.Get(operatorHeader) != "" {
				r.Header.Set("Authorization", "Bearer "+n.config.Service.OperatorToken)
			}
			v1.ServeHTTP(w, r)
		}
	}
}
