package measure

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/internal/wait"
)

// manyClients is enough to share commits and audit batches. One client alone pays for each in full.
const manyClients = 64

// A job is n operations, from clients that each wait for one answer before they ask again.
type job struct {
	name       string
	clients, n int
	do         func(int) error
}

func (c *clusterBench) costSheet(operation string) *report.Sheet {
	return c.report.Sheet(fmt.Sprintf("Microseconds of processor time for each %s, with what the processes use when idle", operation),
		"Case", "Per second", "Follower that is asked", "Leader", "Other follower", "MongoDB", "NATS", "Operations per commit", "Bytes broadcast per commit")
}

// cost adds a row for each job. The last of three nodes is the one that they ask.
func (tc *testCluster) cost(ctx context.Context, sheet *report.Sheet, jobs ...job) error {
	broadcasts, err := tc.Listen()
	if err != nil {
		return err
	}
	defer broadcasts.Unsubscribe() //nolint:errcheck // closing the connection does it too
	pids := []int{tc.nodes[2].pid, tc.nodes[0].pid, tc.nodes[1].pid, tc.bench.MongoPID, tc.bench.NATSPID}
	for _, j := range jobs {
		if err := tc.awaitQuiet(ctx); err != nil {
			return err
		}
		commits, size := broadcasts.Count.Load(), broadcasts.Bytes.Load()
		var elapsed time.Duration
		spent, err := processorTimes(pids, func() error {
			start := time.Now()
			err := population.Parallel(ctx, j.clients, j.n, j.do)
			elapsed = time.Since(start)
			return errors.Join(err, tc.awaitQuiet(ctx))
		})
		if err != nil {
			return fmt.Errorf("%s: %w", j.name, err)
		}
		n := float64(j.n)
		figures := []float64{n / elapsed.Seconds()}
		for _, seconds := range spent {
			figures = append(figures, seconds*1e6/n)
		}
		commits = broadcasts.Count.Load() - commits
		if commits > 0 {
			figures = append(figures, n/float64(commits), float64(broadcasts.Bytes.Load()-size)/float64(commits))
		}
		sheet.Add(fmt.Sprintf("%s; %d at a time", j.name, j.clients), figures...)
	}
	return nil
}

// decisionCosts posts requests with only ids to a follower that has their attributes in memory.
func (c *clusterBench) decisionCosts(ctx context.Context) error {
	sheet, requests := c.costSheet("stateless decision"), make([]string, c.smallCount())
	for i := range requests {
		requests[i] = population.RequestJSON(i)
	}
	return c.withCluster(ctx, len(requests), 2, func(tc *testCluster) error {
		for _, audit := range []struct{ name, flag string }{{"audit log off", "false"}, {"audit log on", "true"}} {
			asked, err := tc.add(ctx, "--audit-decisions="+audit.flag)
			if err != nil {
				return err
			}
			decide := func(i int) error { return asked.permits(ctx, requests[i%len(requests)]) }
			if err := population.Parallel(ctx, manyClients, len(requests), decide); err != nil {
				return err
			}
			if err := tc.cost(ctx, sheet, job{audit.name, manyClients, 12 * len(requests), decide}, job{audit.name, 1, len(requests), decide}); err != nil {
				return err
			}
			asked.stop()
			tc.nodes = tc.nodes[:2]
		}
		return nil
	})
}

func (n *node) permits(ctx context.Context, request string) error {
	answer, err := n.call(ctx, "POST /pdp", request)
	if err == nil && !bytes.Contains(answer, []byte(`"Decision":"Permit"`)) {
		err = fmt.Errorf("%s gets %s", request, answer)
	}
	return err
}

// sessionCosts starts and ends sessions through one follower, while the other only applies the log.
func (c *clusterBench) sessionCosts(ctx context.Context) error {
	sheet, ids := c.costSheet("start or end of a session"), make([]string, c.smallCount())
	return c.withCluster(ctx, len(ids), 3, func(tc *testCluster) error {
		asked := tc.nodes[2]
		start := func(i int) (err error) {
			ids[i], err = asked.start(ctx, i)
			return err
		}
		end := func(i int) error { return onlyError(asked.call(ctx, "DELETE /v1/sessions/"+ids[i], "")) }
		return tc.cost(ctx, sheet,
			job{"start, subject read from MongoDB", manyClients, len(ids), start},
			job{"end", manyClients, len(ids), end},
			job{"start, subject in memory", manyClients, len(ids), start},
			job{"end", 1, len(ids) / 10, end},
			job{"start, subject in memory", 1, len(ids) / 10, start})
	})
}

// idleFollowers are enough for their load on the services to stand out from the services' own.
const idleFollowers = 20

// idleNodes watches a leader alone, and then with followers. The services' extra work is attributed to the followers.
func (c *clusterBench) idleNodes(ctx context.Context) error {
	return c.withCluster(ctx, c.smallCount(), 1, func(tc *testCluster) error {
		alone, err := tc.watchIdle(ctx)
		if err != nil {
			return err
		}
		for range idleFollowers {
			if _, err := tc.add(ctx); err != nil {
				return err
			}
		}
		all, err := tc.watchIdle(ctx)
		if err != nil {
			return err
		}
		each := make([]float64, len(all))
		for i := range each {
			each[i] = (all[i] - alone[i]) / idleFollowers
		}
		sheet := c.report.Sheet("An idle cluster without sessions",
			"Case", "Nodes, % of a core", "MongoDB, % of a core", "NATS, % of a core", "Requests to MongoDB per second", "Connections to MongoDB", "Nodes' resident MB")
		sheet.Add("the leader alone, with the services' own work and this program's connections", alone...)
		sheet.Add(fmt.Sprintf("with %d followers", idleFollowers), all...)
		sheet.Add("each follower adds", each...)
		return nil
	})
}

// watchIdle returns a row of the sheet.
func (tc *testCluster) watchIdle(ctx context.Context) ([]float64, error) {
	c := tc.bench
	if err := tc.awaitQuiet(ctx); err != nil {
		return nil, err
	}
	if !wait.Sleep(ctx, c.pace.idleTime/5) {
		return nil, ctx.Err()
	}
	pids := []int{c.MongoPID, c.NATSPID}
	for _, n := range tc.nodes {
		pids = append(pids, n.pid)
	}
	before, err := c.Status(ctx)
	if err != nil {
		return nil, err
	}
	spent, err := processorTimes(pids, func() error {
		wait.Sleep(ctx, c.pace.idleTime)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	after, err := c.Status(ctx)
	var nodes, resident float64
	for i, n := range tc.nodes {
		nodes, resident = nodes+spent[2+i], resident+memoryMegabytes(n.pid, "VmRSS")
	}
	seconds := c.pace.idleTime.Seconds()
	return []float64{
		100 * nodes / seconds, 100 * spent[0] / seconds, 100 * spent[1] / seconds,
		(after.Network.Requests - before.Network.Requests) / seconds, after.Connections.Current, resident,
	}, err
}
