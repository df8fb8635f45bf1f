//go:build integration && unix

package main

import (
	"flag"
	"syscall"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

var staleness = flag.Duration("cluster.staleness", 2*time.Second, "the --staleness of the nodes in the tests of failures, each of which lasts 1.5 times as long")

// A fault breaks a part of the cluster, and returns what repairs it.
type fault func(*cluster, *load, testenv.Testbed) (heal func())

func killNode(n int) fault {
	return func(c *cluster, l *load, _ testenv.Testbed) func() {
		c.nodes[n].kill()
		return func() {
			c.nodes[n] = c.add()
			l.locked(func() { l.nodes[n] = c.nodes[n].client })
		}
	}
}

func freezeNode(n int) fault {
	return func(c *cluster, _ *load, _ testenv.Testbed) func() {
		c.nodes[n].signal(syscall.SIGSTOP)
		return func() { c.nodes[n].signal(syscall.SIGCONT) }
	}
}

func breakServices(breakService func(testenv.Testbed, string), names ...string) fault {
	return func(_ *cluster, _ *load, bed testenv.Testbed) func() {
		for _, name := range names {
			breakService(bed, name)
		}
		return bed.Heal
	}
}

func TestClusterUnderFailures(t *testing.T) {
	kill, freeze := testenv.Testbed.Kill, testenv.Testbed.Freeze
	for _, tt := range []struct {
		name  string
		fault fault
	}{
		{"follower killed", killNode(1)},
		{"follower frozen", freezeNode(1)},
		{"leader killed", killNode(0)},
		{"leader frozen", freezeNode(0)},
		{"memcached killed", breakServices(kill, "memcached1", "memcached2")},
		{"memcached frozen", breakServices(freeze, "memcached1", "memcached2")},
		{"NATS killed", breakServices(kill, "nats")},
		{"NATS frozen", breakServices(freeze, "nats")},
		{"MongoDB killed", breakServices(kill, "mongod")},
		{"MongoDB frozen", breakServices(freeze, "mongod")},
	} {
		t.Run(tt.name, func(t *testing.T) {
			// The small cache makes the nodes turn to memcached and the store.
			c := newCluster(t, 3, "--staleness", staleness.String(), "--cache-size", "20")
			bed, l := testenv.Services(t), newLoad(c)
			l.calls.Go(func() { l.run(3 * *staleness) })
			time.Sleep(*staleness / 2)
			heal := tt.fault(c, l, bed)
			time.Sleep(*staleness * 3 / 2)
			heal()
			l.calls.Wait()

			testenv.Await(t, "a leader", func() bool {
				status, _, _ := c.nodes[2].try("PUT /v1/tenants/acme", "{}")
				return status == 200
			})
			for _, p := range c.nodes {
				testenv.Await(t, "readiness", p.isReady)
			}
			l.check(c.nodes[2].client)
			if l.lag > *staleness {
				t.Errorf("a Permit %v after its revocation", l.lag)
			}
			t.Logf("acknowledged: %d decisions, %d writes, %d sessions, %d revocations; the last Permit was %v after its revocation",
				len(l.decided), len(l.written), len(l.sessions), len(l.revoked), l.lag)
		})
	}
}

func TestClusterWithoutItsStorePermitsNothing(t *testing.T) {
	c := newCluster(t, 2, "--staleness", staleness.String())
	bed := testenv.Services(t)
	c.nodes[0].setUpCounting()
	id := c.nodes[0].start(aliceWrites)
	ends := []func() string{c.nodes[0].watch(id), c.nodes[1].watch(id)}
	c.awaitDecision("alice", "Permit")

	bed.Freeze("mongod")
	time.Sleep(*staleness)
	for n, p := range c.nodes {
		equal(t, "decision", p.decide("alice", "write"), "")
		equal(t, "readiness", string(p.do(503, "GET /readyz", "")), "this node cannot confirm that it is current\n")
		p.do(503, "POST /v1/sessions", aliceWrites)
		equal(t, "reason in a stream that was cut", ends[n](), "")
	}
	bed.Heal()
	c.awaitDecision("alice", "Permit")
	equal(t, "state", c.nodes[1].session(id).State, ucon.Accessing)
}

// The follower is frozen with the Permit in its caches, and a request waiting.
func TestClusterNodeThatResumesHasNoOldAnswers(t *testing.T) {
	c := newCluster(t, 2, "--staleness", staleness.String(), "--nats=")
	c.nodes[0].setUpCounting()
	c.awaitDecision("alice", "Permit")
	c.nodes[1].signal(syscall.SIGSTOP)
	c.nodes[0].do(204, "DELETE "+aliceRole, "")
	time.Sleep(*staleness)
	decisions := make(chan string)
	for range 20 {
		go func() { decisions <- c.nodes[1].decide("alice", "write") }()
	}
	time.Sleep(100 * time.Millisecond)
	c.nodes[1].signal(syscall.SIGCONT)
	for range 20 {
		equal(t, "a Permit", <-decisions == "Permit", false)
	}
	c.awaitDecision("alice", "Deny")
}

func TestClusterNodeBehindTheLogReloads(t *testing.T) {
	c := newCluster(t, 2, "--nats=")
	c.nodes[0].setUpCounting()
	c.awaitDecision("alice", "Permit")
	c.nodes[1].signal(syscall.SIGSTOP)
	c.nodes[0].do(204, "DELETE "+aliceRole, "")

	store, err := mongostore.Open(t.Context(), c.store, time.Minute)
	check(t, err)
	defer store.Close()
	trimmed := map[string][]byte{}
	check(t, store.Scan(mongostore.ChangeLog, "", false, func(id string, _ []byte) bool {
		trimmed[id] = nil
		return true
	}))
	check(t, store.Commit(map[string]map[string][]byte{mongostore.ChangeLog: trimmed}))
	c.nodes[1].signal(syscall.SIGCONT)
	c.nodes[1].await("starts over.*the change log no longer has entry")
	c.awaitDecision("alice", "Deny")
}

func TestClusterQueueOutlastsTheLeader(t *testing.T) {
	c := newCluster(t, 2)
	bed := testenv.Services(t)
	c.nodes[0].setUpCounting()
	c.awaitDecision("alice", "Permit")
	c.nodes[0].kill()
	equal(t, "decision", c.nodes[1].decide("alice", "queued"), "Permit")
	c.nodes[1].kill()
	bed.Restart("nats")
	p := c.add()
	testenv.Await(t, "the record", func() bool {
		return recordCounts(p.client, "decision", func(r record) string { return r.Action })["queued"] == 1
	})
}
