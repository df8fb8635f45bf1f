package rpc

import (
	"context"
	"crypto/tls"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

// A Client is a [filepdp.PDP] that shares its calls out among a cluster's nodes, by their
// weights. It is safe for concurrent use.
type Client struct {
	routed
	tls *tls.Config
	log *slog.Logger

	// open ends when the Client is closed.
	open    context.Context
	cancel  context.CancelFunc
	probing sync.WaitGroup

	mu      sync.Mutex
	members []*member // by address
}

// A member is a node as a Client knows it. Client.mu guards all but the peer.
type member struct {
	*peer
	weight, credit int
	// listed is set while it is in the list that Set was given, and up while it passes its pings.
	listed, up bool
	// calls is the context of all calls to it, which ends when a ping times out.
	calls       context.Context
	cancelCalls context.CancelFunc
}

// NewClient returns a Client that has no nodes yet.
func NewClient(tls *tls.Config, log *slog.Logger) *Client {
	c := &Client{tls: tls, log: log}
	c.open, c.cancel = context.WithCancel(context.Background())
	onAnyNode := func(ctx context.Context, call func(target) error) error {
		return c.onAnyNode(ctx, func(r remote) error { return call(r) })
	}
	c.routed = routed{read: onAnyNode, write: onAnyNode}
	return c
}

// Set replaces the list of nodes, which has their weights by address. A new one gets calls
// once it has answered a ping. One that has left may finish what is under way.
func (c *Client) Set(weights map[string]int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	known := map[string]*member{}
	for _, m := range c.members {
		known[m.address], m.listed = m, false
	}
	c.members = nil
	for _, address := range slices.Sorted(maps.Keys(weights)) {
		m := known[address]
		if m == nil {
			m = c.addMember(address)
		}
		if m != nil {
			m.listed, m.weight = true, max(weights[address], 1)
			c.members = append(c.members, m)
		}
	}
}

func (c *Client) addMember(address string) *member {
	if c.open.Err() != nil {
		return nil
	}
	p, err := dial(address, c.tls)
	if err != nil {
		c.log.Warn("a PDP is passed over", "error", err)
		return nil
	}
	m := &member{peer: p}
	m.calls, m.cancelCalls = context.WithCancel(c.open)
	c.probing.Go(func() { c.probe(m) })
	return m
}

// Up counts the nodes that have answered their last ping, and are current.
func (c *Client) Up() (n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, m := range c.members {
		if m.up {
			n++
		}
	}
	return n
}

// Err returns nil while some node is up.
func (c *Client) Err() error {
	if c.Up() == 0 {
		return outage.ErrNoPDP
	}
	return nil
}

// Close ends all calls and holds.
func (c *Client) Close() {
	c.mu.Lock()
	c.cancel()
	c.mu.Unlock()
	c.probing.Wait()
}

// WatchSession implements [filepdp.PDP].
func (c *Client) WatchSession(ctx context.Context, caller ucon.Caller, id string) error {
	return keepWatching(ctx, caller, id, func(ctx context.Context, caller ucon.Caller, id string, confirm func()) error {
		return c.onAnyNode(ctx, func(r remote) error { return r.watch(ctx, caller, id, confirm) })
	})
}

// onAnyNode tries each node once at most, and no further one after maxWait.
func (c *Client) onAnyNode(ctx context.Context, call func(remote) error) error {
	var err error = outage.ErrNoPDP
	var tried []*peer
	for begun := time.Now(); time.Since(begun) < maxWait; {
		r, found := c.next(tried)
		if !found {
			break
		}
		err = call(r)
		if isAnswer(err) || ctx.Err() != nil {
			break
		}
		tried = append(tried, r.peer)
	}
	return err
}

// next picks a node by smooth weighted round robin: each node's credit grows by its weight,
// and the node with the most is picked and loses the sum of all weights.
func (c *Client) next(tried []*peer) (_ remote, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var best *member
	total := 0
	for _, m := range c.members {
		if !m.up || slices.Contains(tried, m.peer) {
			continue
		}
		m.credit += m.weight
		total += m.weight
		if best == nil || m.credit > best.credit {
			best = m
		}
	}
	if best == nil {
		return remote{}, false
	}
	best.credit -= total
	return remote{best.peer, best.calls}, true
}

// A frozen node is given up within the sum of these, which leaves time within maxWait
// for another to confirm the sessions that it watched.
const (
	pingInterval = 250 * time.Millisecond
	pingTimeout  = 2 * time.Second
)

// probe pings a member until that has left the list and has nothing under way.
func (c *Client) probe(m *member) {
	defer m.close()
	reported := false
	for {
		ctx, cancel := context.WithTimeout(c.open, pingTimeout)
		reply, err := m.stub.Ping(ctx, &wire.PingRequest{})
		err = m.outcome(ctx, reply, err)
		deadline, _ := ctx.Deadline()
		cancel()
		timedOut := !time.Now().Before(deadline)
		if !c.notePing(m, err == nil, timedOut) {
			return
		}
		if err != nil && !reported {
			c.log.Warn("a PDP is passed over", "address", m.address, "error", err)
		} else if err == nil && reported {
			c.log.Info("a PDP answers again", "address", m.address)
		}
		reported = err != nil
		wait.Sleep(c.open, pingInterval)
	}
}

// notePing records the outcome of a ping, and reports whether m is still needed.
func (c *Client) notePing(m *member, up, timedOut bool) (needed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	needed = c.open.Err() == nil && (m.listed || m.inFlight.Load() > 0)
	m.up = up && needed
	if timedOut || !needed {
		m.cancelCalls()
	}
	if m.up && m.calls.Err() != nil {
		m.calls, m.cancelCalls = context.WithCancel(c.open)
	}
	return needed
}
