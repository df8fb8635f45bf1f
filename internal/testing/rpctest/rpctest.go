// Package rpctest serves package rpc on loopback as the nodes of a cluster do, with one
// Service in place of their replicas, and lets tests make the nodes fail.
package rpctest

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/ucon"
)

// A Cluster lasts until the end of its test.
type Cluster struct {
	Nodes []*Node
	tb    testing.TB
	key   *clusterkey.Key
	term  atomic.Pointer[leaderTerm]
}

// A leaderTerm lasts from one call of [Cluster.Elect] to the next.
type leaderTerm struct {
	service    *ucon.Service
	leader     *Node
	leadership context.Context
	end        context.CancelFunc
}

// A Node is an [rpc.Node].
type Node struct {
	Router  *rpc.Router
	Address string
	// Stale makes it not current.
	Stale atomic.Bool
	// WrongLeader, if set, is the node that it takes for the leader.
	WrongLeader atomic.Pointer[Node]

	cluster *Cluster
	server  *httptest.Server
	mute    sync.RWMutex
}

// Start returns a Cluster whose first node is the leader.
func Start(tb testing.TB, service *ucon.Service, nodes int) *Cluster {
	c := &Cluster{tb: tb, key: clusterkey.New([]byte("the secret of a test's cluster"))}
	for range nodes {
		n := &Node{cluster: c}
		n.Router = rpc.NewRouter(n, c.key.Client())
		n.server = httptest.NewUnstartedServer(rpc.NewServer(n.Router, slog.New(slog.DiscardHandler)))
		n.server.Listener = muteListener{n.server.Listener, &n.mute}
		n.server.TLS, n.server.EnableHTTP2 = c.key.Server(), true
		n.server.Config.HTTP2 = &http.HTTP2Config{SendPingTimeout: 2 * time.Second, PingTimeout: 3 * time.Second}
		n.server.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
		n.server.StartTLS()
		n.Address = n.server.Listener.Addr().String()
		c.Nodes = append(c.Nodes, n)
		tb.Cleanup(n.Kill)
	}
	c.Elect(c.Nodes[0], service)
	tb.Cleanup(func() { c.term.Load().end() })
	return c
}

// Elect starts a new term. If leader is nil, it has none.
func (c *Cluster) Elect(leader *Node, service *ucon.Service) {
	t := &leaderTerm{service: service, leader: leader}
	t.leadership, t.end = context.WithCancel(context.Background())
	if former := c.term.Swap(t); former != nil {
		former.end()
	}
}

// Client returns a gateway's client, once that has reached the nodes which have a weight.
func (c *Cluster) Client(weights map[*Node]int) *rpc.Client {
	client := rpc.NewClient(c.key.Gateway().Client(), slog.New(slog.DiscardHandler))
	c.tb.Cleanup(client.Close)
	byAddress := map[string]int{}
	for n, weight := range weights {
		byAddress[n.Address] = weight
	}
	client.Set(byAddress)
	Await(c.tb, "the client reaches the nodes", func() bool { return client.Up() == len(weights) })
	return client
}

// Await fails the test if a condition does not come to hold.
func Await(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("timed out waiting until %s", what)
		}
	}
}

var errStale = errors.New("this node is not current")

// Reader implements [rpc.Node].
func (n *Node) Reader(context.Context) (*ucon.Service, error) {
	if n.Stale.Load() {
		return nil, errStale
	}
	return n.cluster.term.Load().service, nil
}

// Leader implements [rpc.Node].
func (n *Node) Leader(ctx context.Context) (*ucon.Service, string, context.Context, error) {
	for !n.Stale.Load() {
		t := n.cluster.term.Load()
		switch other := n.WrongLeader.Load(); {
		case other != nil:
			return nil, other.Address, t.leadership, nil
		case t.leader == n:
			return t.service, "", t.leadership, nil
		case t.leader != nil:
			return nil, t.leader.Address, t.leadership, nil
		}
		select {
		case <-t.leadership.Done():
		case <-ctx.Done():
			return nil, "", nil, errors.New("there is no leader")
		}
	}
	return nil, "", nil, errStale
}

// Kill closes a node's listener and connections.
func (n *Node) Kill() {
	_ = n.server.Config.Close() // it may be dead already
}

// Mute holds back all that a node sends, while it still takes calls and carries them out.
// To its callers it has frozen.
func (n *Node) Mute() (unmute func()) {
	n.mute.Lock()
	unmute = sync.OnceFunc(n.mute.Unlock)
	n.cluster.tb.Cleanup(unmute)
	return unmute
}

type muteListener struct {
	net.Listener
	mute *sync.RWMutex
}

func (l muteListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return muteConn{conn, l.mute}, err
}

type muteConn struct {
	net.Conn
	mute *sync.RWMutex
}

func (c muteConn) Write(p []byte) (int, error) {
	c.mute.RLock()
	defer c.mute.RUnlock()
	return c.Conn.Write(p)
}
