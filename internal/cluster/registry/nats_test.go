//go:build integration

package registry

import (
	"context"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/trucon/trucon/internal/testing/testenv"
)

func TestNodesComeChangeAndGo(t *testing.T) {
	c := newCluster(t, testenv.Service(t, "PDPD_NATS"))
	c.awaitListed()
	w := c.watch()
	w.next()

	memcached := Node{Kind: Cache, Address: one.Address}
	c.announce(memcached)
	newCluster(t, c.url).announce(two)
	var state atomic.Pointer[Node]
	state.Store(&one)
	conn := c.connect()
	stop := c.run(func(ctx context.Context) {
		Announce(ctx, conn, c.name, func() (Node, bool) { n := *state.Load(); return n, n.Weight > 0 }, quiet)
	})
	w.next(one)
	c.awaitListed(memcached, one)

	state.Store(&Node{Kind: PDP, Address: one.Address})
	w.next()
	heavier := one
	heavier.Weight++
	state.Store(&heavier)
	w.next(heavier)

	stop()
	if nodes, err := List(t.Context(), conn, c.name); err != nil || len(nodes) != 1 {
		t.Errorf("after the withdrawal the registry has %v: %v", nodes, err)
	}
	w.next()
}

// It is parallel only to a test that has servers of its own.
func TestOutagesOfNATSDropOnlyTheDead(t *testing.T) {
	t.Parallel()
	c, bed := newCluster(t, testenv.Service(t, "PDPD_NATS")), testenv.Services(t)
	bed.Kill("nats")
	w, steady, dying := c.watch(), c.announce(one), c.announce(two)
	if err := steady.Publish("subject", nil); err == nil {
		t.Error("a message is kept for later")
	}
	bed.Heal()
	w.await(one, two)
	if got := Replicas(steady); got != 1 {
		t.Errorf("%d replicas on one server", got)
	}

	for _, breakService := range []func(string){bed.Kill, bed.Freeze} {
		breakService("nats")
		time.Sleep(entryTTL + heartbeatInterval) // so that all entries expire
		bed.Heal()
		c.awaitListed(one, two)
	}
	bed.Wipe("nats")
	dying.Close()
	bed.Heal()
	w.next(one)

	steady.Close()
	w.next()
}

// startServers starts a NATS cluster of three.
func startServers(t *testing.T) (urls []string, kill map[string]func()) {
	program := filepath.Join(t.TempDir(), "nats-server")
	build := exec.Command("go", "build", "-C", filepath.Join(testenv.Root(t), "testbed"), "-ldflags=-s -w", "-o", program, "github.com/nats-io/nats-server/v2")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	var routes []string
	for range 3 {
		routes = append(routes, "nats://127.0.0.1:"+testenv.FreePort(t))
	}
	kill = map[string]func(){}
	for i, route := range routes {
		name, port := "server"+strconv.Itoa(i), testenv.FreePort(t)
		urls = append(urls, "nats://127.0.0.1:"+port)
		kill[name] = testenv.Server(t, program, "--name", name, "--addr", "127.0.0.1", "--port", port, "--jetstream", "--store_dir", t.TempDir(),
			"--cluster_name", "test", "--cluster", route, "--routes", strings.Join(routes, ","))
	}
	return urls, kill
}

func TestTheRegistryOutlivesOneOfThreeServers(t *testing.T) {
	t.Parallel()
	urls, kill := startServers(t)
	c := newCluster(t, urls[0]) // the others are discovered
	conn := c.connect()
	js, err := jetstream.New(conn)
	if err != nil {
		t.Fatal(err)
	}
	testenv.Await(t, "a bucket from when NATS was smaller", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), heartbeatInterval)
		defer cancel()
		_, err := js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucketName(c.name), TTL: entryTTL})
		return err == nil && Replicas(conn) == 3
	})
	w, dying := c.watch(), c.announce(two)
	c.announce(one)
	w.await(one, two)

	var leader string
	testenv.Await(t, "three replicas", func() bool {
		stream, err := js.Stream(t.Context(), "KV_"+bucketName(c.name))
		if err != nil {
			return false
		}
		group := stream.CachedInfo().Cluster
		leader = group.Leader
		return len(group.Replicas) == 2 && group.Replicas[0].Current && group.Replicas[1].Current
	})
	kill[leader]()
	dying.Close()
	w.next(one)
}
