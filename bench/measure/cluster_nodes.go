package measure

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/services"
)

// A fleet is real pdpd processes on a database of their own. The first is the writer.
type fleet struct {
	*services.Database
	bench *clusterBench
	nodes []*node
}

// A node is called as the operator.
type node struct {
	*server
	client
}

// withFleet calls use with so many subjects and nodes, and then removes it all.
func (c *clusterBench) withFleet(ctx context.Context, subjects, nodes int, use func(*fleet) error) (err error) {
	f := &fleet{bench: c}
	if f.Database, err = c.NewDatabase(ctx, c.records(ctx, subjects)); err != nil {
		return err
	}
	defer func() {
		for _, n := range f.nodes {
			n.stop()
		}
		err = errors.Join(err, f.Drop())
	}()
	for range nodes {
		if _, err := f.add(ctx); err != nil {
			return err
		}
	}
	return use(f)
}

// add returns once a new node is ready.
func (f *fleet) add(ctx context.Context, flags ...string) (*node, error) {
	c := f.bench
	data, err := os.MkdirTemp(c.dir, "data-")
	if err != nil {
		return nil, err
	}
	serve := []string{"serve", "--listen", "127.0.0.1:0", "--data", data, "--store", f.URL, "--cache", c.Cache, "--nats", c.NATS}
	n := new(node)
	if n.server, err = startServer(ctx, filepath.Join(c.bin(), "pdpd"), append(serve, flags...)...); err != nil {
		return nil, err
	}
	f.nodes = append(f.nodes, n)
	if n.client, err = operator(n.server, data); err != nil {
		return nil, err
	}
	return n, await(ctx, func() error {
		_, err := n.call(ctx, "GET /readyz", "")
		return err
	})
}

// settle waits until the audit queue is empty, and all nodes have every commit. It fails
// if the first has lost the lease, as figures would then be put down to the wrong node.
func (f *fleet) settle(ctx context.Context) error {
	return await(ctx, func() error {
		if queued, err := f.Queued(ctx); err != nil {
			return err
		} else if queued > 0 {
			return fmt.Errorf("%d audit batches are queued", queued)
		}
		head, err := f.Store.Head(ctx)
		errs := []error{err, f.nodes[0].expect(ctx, "pdpd_cluster_writer", 1)}
		for _, n := range f.nodes {
			errs = append(errs, n.expect(ctx, "pdpd_cluster_position", float64(head.Position)))
		}
		return errors.Join(errs...)
	})
}

// await calls try until it succeeds. After a minute it returns try's error.
func await(ctx context.Context, try func() error) error {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if err := try(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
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

// startSessions starts one for each of the first n subjects, through the followers in turn.
func (f *fleet) startSessions(ctx context.Context, n int) ([]string, error) {
	ids, followers := make([]string, n), f.nodes[1:]
	err := population.Parallel(ctx, 4*manyClients, n, func(i int) (err error) {
		ids[i], err = followers[i%len(followers)].start(ctx, i)
		return err
	})
	if err != nil {
		return nil, err
	}
	return ids, f.settle(ctx)
}
