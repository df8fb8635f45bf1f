package cluster

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
)

// run keeps one generation after another going, until ctx ends.
func (n *Node) run(ctx context.Context) {
	for {
		err := n.generation.Load().run(ctx)
		if ctx.Err() != nil {
			return
		}
		n.config.Log.Warn("this node starts over from the store", "cause", err)
		for told := ""; ; pause(ctx, n.config.pollInterval()) {
			if err = n.load(ctx); err == nil {
				break
			} else if ctx.Err() != nil {
				return
			} else if err.Error() != told {
				told = err.Error()
				n.config.Log.Error("this node cannot load the store, and keeps trying", "error", err)
			}
		}
		n.config.Log.Info("this node is current again")
	}
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// run returns why g has failed, once it is closed.
func (g *generation) run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer context.AfterFunc(g.alive, cancel)()
	var parts sync.WaitGroup
	parts.Go(func() { g.guard(ctx) })
	g.poll(ctx, func() { parts.Go(func() { g.lead(ctx) }) })

	// What a writer has accepted is still committed, unless that takes too long.
	overdue := time.AfterFunc(g.node.config.validity(), func() { g.fail(errNotCurrent) })
	defer overdue.Stop()
	g.node.setTerm(0, "", nil)
	parts.Wait()
	g.node.setTerm(0, "", nil)
	g.fail(g.replica.Close())
	g.resign()
	return context.Cause(g.alive)
}

// guard ends the streams of a generation that is no longer current. Polls cannot, as
// they are then waiting for the store.
func (g *generation) guard(ctx context.Context) {
	log := g.node.config.Log
	for current := true; ctx.Err() == nil; pause(ctx, g.node.config.Bound/50) {
		switch was, known := current, g.node.term.Load(); {
		case g.Err() == nil:
			if current = true; !was {
				log.Info("this node is current again")
			}
		case g.lease.Load() != nil:
			g.fail(errNotCurrent)
		case was && g.alive.Err() == nil:
			current = false
			log.Error("this node cannot confirm that it is current, and permits nothing until it can")
			if g.node.term.CompareAndSwap(known, newTerm(0, "", nil)) { // or else it has just heard from the store
				known.end()
			}
			g.replica.Wake()
		}
	}
}

// poll confirms that g is current, until ctx ends. It calls lead if it has won the lease.
func (g *generation) poll(ctx context.Context, lead func()) {
	n := g.node
	polls := time.NewTicker(n.config.pollInterval())
	defer polls.Stop()
	var writer vigil
	for failing := false; ctx.Err() == nil; {
		won, err := g.pollOnce(ctx, &writer)
		if won {
			lead()
		}
		if err != nil && !failing && ctx.Err() == nil && g.alive.Err() == nil {
			n.config.Log.Warn("the store does not answer", "error", err)
		}
		failing = err != nil
		select {
		case <-polls.C:
		case <-n.nudge:
		case <-ctx.Done():
		}
	}
}

func (g *generation) pollOnce(ctx context.Context, writer *vigil) (won bool, err error) {
	if lease := g.lease.Load(); lease != nil {
		if err = lease.Beat(ctx); errors.Is(err, mongostore.ErrTaken) {
			g.fail(err)
		} else if err == nil {
			_, err = g.confirm(ctx)
		}
		return false, err
	}
	head, err := g.confirm(ctx)
	if err != nil {
		*writer = vigil{} // it may be the store that has kept the writer silent
		return false, err
	}
	g.node.observe(head)
	if head.Writer != "" && writer.silence(head) < g.node.config.patience() {
		return false, nil
	}
	return g.claim(ctx, head)
}

// A vigil times a writer's silence on this node's own clock.
type vigil struct {
	last  [3]uint64
	since time.Time
}

func (v *vigil) silence(head mongostore.Head) time.Duration {
	if signs := [...]uint64{head.Term, head.Position, head.Beat}; signs != v.last || v.since.IsZero() {
		*v = vigil{signs, time.Now()}
	}
	return time.Since(v.since)
}

func (n *Node) pollSoon() {
	select {
	case n.nudge <- struct{}{}:
	default:
	}
}

// hear takes what NATS brings. Whatever goes wrong here, the next poll meets it too.
func (n *Node) hear(news news) {
	if news.term != n.term.Load().number {
		n.pollSoon()
	}
	n.control.Observe(news.time)
	_ = n.generation.Load().catchUp(news.position, news.entry)
}
