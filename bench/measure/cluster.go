package measure

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/services"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltfile"
	"github.com/trucon/trucon/internal/wait"
)

// A clusterBench uses the MongoDB, memcached and NATS of "make services-up".
type clusterBench struct {
	*bench
	*services.Testbed
	// dir takes the nodes' data folders, and the stores from which databases are filled.
	dir string
}

// A clusterMeasure has a database of its own.
type clusterMeasure struct {
	name string
	run  func(*clusterBench, context.Context) error
}

// clusterMeasures starts with the measures that MongoDB's background work after the others would disturb.
func clusterMeasures() []clusterMeasure {
	return []clusterMeasure{
		{"cluster-idle", (*clusterBench).idleNodes},
		{"cluster-cache", (*clusterBench).tiers},
		{"cluster-revocation", (*clusterBench).revocation},
		{"cluster-decisions", (*clusterBench).decisionCosts},
		{"cluster-sessions", (*clusterBench).sessionCosts},
		{"cluster-takeover", (*clusterBench).takeover},
		{"cluster-index", (*clusterBench).index},
	}
}

const wholeCluster = "cluster"

func clusterNames() []string {
	names := []string{wholeCluster}
	for _, m := range clusterMeasures() {
		names = append(names, m.name)
	}
	return names
}

// cluster takes the measures of a cluster.
func (b *bench) cluster(ctx context.Context) (err error) {
	c := &clusterBench{bench: b}
	c.Testbed, err = services.Connect(b.Root)
	if errors.Is(err, services.ErrDown) {
		log.Print("skipping the cluster, whose services are not up")
		b.row("Cluster", "", math.NaN(), clusterRevocationTarget, "MongoDB, memcached and NATS are not up: run `make services-up`")
		return nil
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, c.Close(), os.RemoveAll(c.dir)) }()
	if c.dir, err = os.MkdirTemp(b.Out, "cluster-"); err != nil {
		return err
	}
	versions, err := c.Versions(ctx)
	if err != nil {
		return err
	}
	b.note("The cluster ran on %s. They, the nodes and the clients shared one machine.", versions)
	if err := contender.BuildGo(ctx, b.Root, "./pdpd", filepath.Join(b.bin(), "pdpd")); err != nil {
		return err
	}
	for _, m := range clusterMeasures() {
		if b.wants(m.name) || b.wants(wholeCluster) {
			log.Print("measuring ", m.name)
			if err := m.run(c, ctx); err != nil {
				return fmt.Errorf("%s: %w", m.name, err)
			}
		}
	}
	return nil
}

// smallCount is the number of subjects, and of sessions, in measures that are not about their number.
func (c *clusterBench) smallCount() int { return c.pace.sessions / 20 }

// records returns the records of a store with so many subjects, which it makes once in a run.
func (c *clusterBench) records(ctx context.Context, subjects int) archive.Records {
	path := filepath.Join(c.dir, fmt.Sprint(subjects, ".db"))
	return func(visit archive.Visit) error {
		if _, err := os.Stat(path); err != nil {
			log.Printf("importing %s subjects", report.Count(subjects))
			p, err := population.New(ctx, path, subjects, subjects)
			if err != nil {
				return err
			}
			if err := p.Close(); err != nil {
				return err
			}
		}
		return boltfile.Read(path, func(all archive.Records) error { return all(visit) })
	}
}

// A testCluster is real pdpd processes on a database of their own. The first is the leader.
type testCluster struct {
	*services.Database
	bench *clusterBench
	nodes []*node
}

// A node is a pdpd of the cluster, with the operator's client.
type node struct {
	*server
	client
}

// withCluster calls use with a new cluster of so many subjects and nodes, and then removes that.
func (c *clusterBench) withCluster(ctx context.Context, subjects, nodes int, use func(*testCluster) error) (err error) {
	tc := &testCluster{bench: c}
	if tc.Database, err = c.NewDatabase(ctx, c.records(ctx, subjects)); err != nil {
		return err
	}
	defer func() {
		for _, n := range tc.nodes {
			n.stop()
		}
		err = errors.Join(err, tc.Drop())
	}()
	for range nodes {
		if _, err := tc.add(ctx); err != nil {
			return err
		}
	}
	return use(tc)
}

// add returns once a new node is ready.
func (tc *testCluster) add(ctx context.Context, flags ...string) (*node, error) {
	c := tc.bench
	data, err := os.MkdirTemp(c.dir, "data-")
	if err != nil {
		return nil, err
	}
	serve := []string{"serve", "--listen", "127.0.0.1:0", "--data", data, "--store", tc.URL, "--cache", c.Cache, "--nats", c.NATS}
	n := new(node)
	if n.server, err = startServer(ctx, filepath.Join(c.bin(), "pdpd"), append(serve, flags...)...); err != nil {
		return nil, err
	}
	tc.nodes = append(tc.nodes, n)
	if n.client, err = operatorClient(n.server, data); err != nil {
		return nil, err
	}
	return n, await(ctx, func() error {
		_, err := n.call(ctx, "GET /readyz", "")
		return err
	})
}

// awaitQuiet waits until the audit queue is empty, and all nodes have every commit. It fails
// if the first has lost the lease, as figures would then be attributed to the wrong node.
func (tc *testCluster) awaitQuiet(ctx context.Context) error {
	return await(ctx, func() error {
		queued, err := tc.Queued(ctx)
		if err != nil {
			return err
		}
		if queued > 0 {
			return fmt.Errorf("%d audit batches are queued", queued)
		}
		head, err := tc.Store.Head(ctx)
		errs := []error{err, tc.nodes[0].expect(ctx, "pdpd_cluster_writer", 1)}
		for _, n := range tc.nodes {
			errs = append(errs, n.expect(ctx, "pdpd_cluster_position", float64(head.Position)))
		}
		return errors.Join(errs...)
	})
}

// await calls try until it succeeds. After a minute it returns try's error.
func await(ctx context.Context, try func() error) error {
	deadline := time.Now().Add(time.Minute)
	for {
		err := try()
		if err == nil || time.Now().After(deadline) || !wait.Sleep(ctx, 20*time.Millisecond) {
			return err
		}
	}
}

func (n *node) metric(ctx context.Context, name string) (float64, error) {
	page, err := n.call(ctx, "GET /metrics", "")
	if err != nil {
		return 0, err
	}
	match := regexp.MustCompile(`(?m)^` + name + ` (.+)$`).FindSubmatch(page)
	if match == nil {
		return 0, fmt.Errorf("%s has no metric %s", n.server.url, name)
	}
	return strconv.ParseFloat(string(match[1]), 64)
}

func (n *node) expect(ctx context.Context, metric string, want float64) error {
	got, err := n.metric(ctx, metric)
	if err == nil && got != want {
		err = fmt.Errorf("%s of %s is %g, not %g", metric, n.server.url, got, want)
	}
	return err
}

// start returns the id of a new session of a subject.
func (n *node) start(ctx context.Context, subject int) (string, error) {
	var session struct{ ID string }
	answer, err := n.call(ctx, "POST /v1/sessions", population.SessionJSON(subject))
	if err == nil {
		err = json.Unmarshal(answer, &session)
	}
	return session.ID, err
}

// startSessions starts a session for each of the first n subjects, through the followers in turn.
func (tc *testCluster) startSessions(ctx context.Context, n int) ([]string, error) {
	ids, followers := make([]string, n), tc.nodes[1:]
	err := population.Parallel(ctx, 4*manyClients, n, func(i int) (err error) {
		ids[i], err = followers[i%len(followers)].start(ctx, i)
		return err
	})
	if err != nil {
		return nil, err
	}
	return ids, tc.awaitQuiet(ctx)
}
