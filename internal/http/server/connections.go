package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
)

// connections bounds the connections of a server. It never turns a new one away, which would
// let anybody lock all others out: it closes those that have been of no use for longest.
type connections struct {
	limit int
	log   *slog.Logger
	// clock counts the starts and ends of requests and the new connections, to order them.
	clock atomic.Uint64

	mu     sync.Mutex
	open   map[net.Conn]*connection
	warned time.Time
}

type connection struct {
	// used is the clock at the last thing that happened on it.
	used atomic.Uint64
	// These count the handlers that are running: lasting those that may go on for as long as
	// the client likes, and requests the others.
	requests, lasting atomic.Int32
}

type connectionKey struct{}

func limitConnections(server *http.Server, limit int, log *slog.Logger) {
	c := &connections{limit: limit, log: log, open: map[net.Conn]*connection{}}
	server.ConnContext = c.add
	server.ConnState = func(conn net.Conn, state http.ConnState) {
		if state == http.StateClosed || state == http.StateHijacked {
			c.mu.Lock()
			defer c.mu.Unlock()
			delete(c.open, conn)
		}
	}
	server.Handler = c.track(server.Handler)
}

// add runs before the next connection is accepted.
func (c *connections) add(ctx context.Context, conn net.Conn) context.Context {
	added := new(connection)
	added.used.Store(c.clock.Add(1))
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.open) >= c.limit {
		c.closeOldest()
	}
	c.open[conn] = added
	return context.WithValue(ctx, connectionKey{}, added)
}

func (c *connections) track(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn := r.Context().Value(connectionKey{}).(*connection)
		count := &conn.requests
		if isLasting(r.URL.Path) {
			count = &conn.lasting
		}
		conn.used.Store(c.clock.Add(1))
		count.Add(1)
		defer func() {
			conn.used.Store(c.clock.Add(1))
			count.Add(-1)
		}()
		next.ServeHTTP(w, r)
	})
}

// isLasting is true of transfers and event streams. They are never closed to make room:
// their handlers refuse a caller who has its share of them, and only the operator may back up or restore.
func isLasting(path string) bool {
	if rest, found := strings.CutPrefix(path, api.Prefix+"/sessions/"); found {
		return strings.HasSuffix(rest, "/events")
	}
	return strings.HasPrefix(path, ucon.FilePrefix) || path == api.Prefix+"/backup" || path == api.Prefix+"/restore"
}

// closeOldest closes connections that are idle, or have yet to send a request. If more are in
// the middle of a request, as when their bodies have stalled, it closes those instead.
func (c *connections) closeOldest() {
	type candidate struct {
		net.Conn
		used uint64
	}
	var idle, busy []candidate
	for conn, state := range c.open {
		switch {
		case state.lasting.Load() > 0:
		case state.requests.Load() > 0:
			busy = append(busy, candidate{conn, state.used.Load()})
		default:
			idle = append(idle, candidate{conn, state.used.Load()})
		}
	}
	candidates := idle
	if len(busy) > len(idle) {
		candidates = busy
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.used, b.used) })
	// Several go at once, so that the search is seldom made.
	for _, oldest := range candidates[:min(len(candidates), 1+c.limit/64)] {
		delete(c.open, oldest.Conn)
		if secure, is := oldest.Conn.(*tls.Conn); is {
			oldest.Conn = secure.NetConn() // Closing TLS would wait for the client to read.
		}
		_ = oldest.Close()
	}
	if time.Since(c.warned) > time.Minute {
		c.warned = time.Now()
		c.log.Warn("closing the oldest connections to stay within the limit on open files", "connections", c.limit)
	}
}
