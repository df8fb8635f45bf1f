package rpc

import (
	"context"
	"crypto/tls"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A Client is a [filepdp.PDP] that shares its calls out among a cluster's nodes, by their
// weights. It is safe for concurrent use.
type Client struct {
	routed
	tls *tls.Config
	log *slog.Logger

	open    context.Context
	shut    context.CancelFunc
	probing sync.WaitGroup

	mu      sync.Mutex
	members []*member // by address
}

// A member is a node as a Client knows it. Client.mu guards all but the peer.
type member struct {
	*peer
	weight, credit int
	// listed is unset once it has left the list, and up while it fails its pings.
	listed, up bool
	// life ends if it does not even answer them.
	life context.Context
	kill context.CancelFunc
}

// NewClient returns a Client that has no nodes yet.
func NewClient(tls *tls.Config, log *slog.Logger) *Client {
	c := &Client{tls: tls, log: log}
	c.open, c.shut = context.WithCancel(context.Background())
	anywhere := func(ctx context.Context, call func(target) error) error {
		return c.anywhere(ctx, func(r remote) error { return call(r) })
	}
	c.routed = routed{read: anywhere, write: anywhere}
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
			m = c.admit(address)
		}
		if m != nil {
			m.listed, m.weight = true, max(weights[address], 1)
			c.members = append(c.members, m)
		}
	}
}

func (c *Client) admit(address string) *member {
	if c.open.Err() != nil {
		return nil
	}
	p, err := dial(address, c.tls)
	if err != nil {
		c.log.Warn("a PDP is passed over", "error", err)
		return nil
	}
	m := &member{peer: p}
	m.life, m.kill = context.WithCancel(c.open)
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
		return errNoPDP
	}
	return nil
}

// Close ends all calls and holds.
func (c *Client) Close() {
	c.mu.Lock()
	c.shut()
	c.mu.Unlock()
	c.probing.Wait()
}

// WatchSession implements [filepdp.PDP].
func (c *Client) WatchSession(ctx context.Context, caller ucon.Caller, id string) error {
	return keepWatching(ctx, caller, id, func(ctx context.Context, caller ucon.Caller, id string, confirm func()) error {
		return c.anywhere(ctx, func(r remote) error { return r.watch(ctx, caller, id, confirm) })
	})
}

// An outage is an error whose text is fit for callers, and whose cause the Client logs.
type outage string

const errNoPDP outage = "no PDP can be reached"

func (o outage) Error() string { return string(o) }

func (outage) Outage() {}

// anywhere tries each node once at most, and no further one after the bound.
func (c *Client) anywhere(ctx context.Context, call func(remote) error) error {
	var err error = errNoPDP
	var tried []*peer
	for begun := time.Now(); time.Since(begun) < bound; {
		r, found := c.next(tried)
		if !found {
			break
		}
		if err = call(r); isAnswer(err) || ctx.Err() != nil {
			break
		}
		tried = append(tried, r.peer)
	}
	return err
}

// next is smooth weighted round robin: all gain their weight, and the richest pays for all.
func (c *Client) next(tried []*peer) (_ remote, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var richest *member
	total := 0
	for _, m := range c.members {
		if !m.up || slices.Contains(tried, m.peer) {
			continue
		}
		m.credit += m.weight
		total += m.weight
		if richest == nil || m.credit > richest.credit {
			richest = m
		}
	}
	if richest == nil {
		return remote{}, false
	}
	richest.credit -= total
	return remote{richest.peer, richest.life}, true
}
