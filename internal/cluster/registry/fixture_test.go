//go:build integration

package registry

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// A cluster is a registry of one test's own. Each member has its own connection.
type cluster struct {
	t         *testing.T
	url, name string
}

func newCluster(t *testing.T, url string) cluster { return cluster{t, url, rand.Text()} }

func (c cluster) connect() *nats.Conn {
	conn, err := Connect(c.url, quiet)
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(conn.Close)
	return conn
}

// run runs work until the test ends or calls stop.
func (c cluster) run(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(c.t.Context())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	c.t.Cleanup(running.Wait)
	return func() {
		cancel()
		running.Wait()
	}
}

// announce returns the node's connection. Closing it is a crash: the node does not withdraw.
func (c cluster) announce(n Node) *nats.Conn {
	conn := c.connect()
	c.run(func(ctx context.Context) { Announce(ctx, conn, c.name, func() (Node, bool) { return n, true }, quiet) })
	return conn
}

// awaitListed waits until NATS itself has just these nodes.
func (c cluster) awaitListed(want ...Node) {
	c.t.Helper()
	conn := c.connect()
	testenv.Await(c.t, fmt.Sprint("NATS to list ", want), func() bool {
		ctx, cancel := context.WithTimeout(c.t.Context(), heartbeatInterval)
		defer cancel()
		nodes, err := List(ctx, conn, c.name)
		return err == nil && slices.Equal(nodes, want)
	})
}

// A watcher keeps the lists of PDPs that it has been given.
type watcher struct {
	t     *testing.T
	mu    sync.Mutex
	lists [][]Node
}

func (c cluster) watch() *watcher {
	w, conn := &watcher{t: c.t}, c.connect()
	c.run(func(ctx context.Context) {
		Watch(ctx, conn, c.name, PDP, func(nodes []Node) {
			w.mu.Lock()
			defer w.mu.Unlock()
			w.lists = append(w.lists, nodes)
		}, quiet)
	})
	return w
}

// await waits until the last list is want, and returns those between the last call and it.
func (w *watcher) await(want ...Node) (between [][]Node) {
	w.t.Helper()
	testenv.Await(w.t, fmt.Sprint("the watcher to have ", want), func() bool {
		w.mu.Lock()
		defer w.mu.Unlock()
		last := len(w.lists) - 1
		if last < 0 || !slices.Equal(w.lists[last], want) {
			return false
		}
		between, w.lists = w.lists[:last], nil
		return true
	})
	return between
}

// next requires that the next change is to want.
func (w *watcher) next(want ...Node) {
	w.t.Helper()
	if between := w.await(want...); len(between) > 0 {
		w.t.Errorf("before %v the watcher had %v", want, between)
	}
}
