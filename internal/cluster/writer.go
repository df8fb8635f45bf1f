package cluster

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/ucon"
)

// claim tries for the lease. It succeeds only if g has every commit there is.
func (g *generation) claim(ctx context.Context, seen mongostore.Head) (won bool, _ error) {
	g.moving.Lock()
	defer g.moving.Unlock()
	lease, err := g.node.control.Claim(ctx, seen, g.node.config.Self.Address)
	if errors.Is(err, mongostore.ErrTaken) {
		g.node.pollSoon()
		return false, nil
	} else if err != nil {
		return false, err
	}
	g.lease.Store(lease)
	g.node.setTerm(lease.Term(), "", nil)
	return true, nil
}

// lead takes over all sessions, and keeps them until ctx ends or g fails.
func (g *generation) lead(ctx context.Context) {
	n, term := g.node, g.lease.Load().Term()
	if err := g.replica.Lead(); err != nil {
		g.fail(err)
		return
	}
	n.config.Log.Info("this node is the writer", "term", term, "sessions", g.replica.Stats().Sessions)
	n.setTerm(term, "", g.replica)
	var queue sync.WaitGroup
	if n.bus != nil {
		queue.Go(func() { n.bus.drain(ctx, g.replica) })
	}
	if err := g.replica.Run(ctx, n.config.Tick); err != nil {
		g.fail(err)
	}
	queue.Wait()
}

// resign spares the others their patience.
func (g *generation) resign() {
	if lease := g.lease.Load(); lease != nil && lease.Resign(context.Background()) == nil {
		g.node.bus.publish(news{})
	}
}

// A term is what a node knows of who writes. It has neither an address nor a Replica
// while there is no writer to turn to.
type term struct {
	number  uint64
	address string
	local   *ucon.Replica

	lasting   context.Context
	end       context.CancelFunc
	complaint sync.Once
}

func newTerm(number uint64, address string, local *ucon.Replica) *term {
	t := &term{number: number, address: address, local: local}
	t.lasting, t.end = context.WithCancel(context.Background())
	return t
}

// within returns a context that ends with ctx or with t. ctx must end some time.
func (t *term) within(ctx context.Context) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(t.lasting, cancel)
	context.AfterFunc(ctx, func() { stop() })
	return ctx
}

func (n *Node) complainOf(t *term, err error) {
	t.complaint.Do(func() {
		n.config.Log.Warn("the writer is out of reach; if it lives, check its --advertise", "address", t.address, "error", err)
	})
}

func (n *Node) setTerm(number uint64, address string, local *ucon.Replica) {
	n.term.Swap(newTerm(number, address, local)).end()
}

// observe is for a follower. The head may name its own address, from an earlier life.
func (n *Node) observe(head mongostore.Head) {
	address := head.Writer
	if address == n.config.Self.Address {
		address = ""
	}
	if t := n.term.Load(); t.number != head.Term || t.address != address {
		if n.setTerm(head.Term, address, nil); address != "" {
			n.config.Log.Info("following the writer", "address", address, "term", head.Term)
		} else if head.Writer != "" {
			n.config.Log.Warn("the last writer had this node's address; if it lives, give each its own --advertise", "address", head.Writer)
		}
	}
}

// Writer returns the Service if this node is the writer, and else the writer's address.
// It waits for one for as long as the bound. lasting ends when that writer is replaced,
// or this node is no longer current.
func (n *Node) Writer(ctx context.Context) (local *ucon.Service, address string, lasting context.Context, _ error) {
	t, err := n.awaitTerm(ctx)
	if err != nil {
		return nil, "", nil, err
	}
	if t.local != nil {
		local = t.local.Service
	}
	return local, t.address, t.lasting, nil
}

func (n *Node) awaitTerm(ctx context.Context) (*term, error) {
	for deadline := time.Now().Add(n.config.Bound); ; {
		t := n.term.Load()
		if err := n.generation.Load().Err(); err != nil || t.local != nil || t.address != "" {
			return t, err
		}
		select {
		case <-t.lasting.Done():
		case <-time.After(time.Until(deadline)):
			return nil, errNoWriter
		case <-ctx.Done():
			return nil, because(errNoWriter, context.Cause(ctx))
		}
	}
}
