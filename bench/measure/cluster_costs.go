package measure

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// manyClients share commits and audit batches. One client alone shows what those cost.
const manyClients = 64

// A job is n operations, from clients that each wait for one answer before they ask again.
type job struct {
	name       string
	clients, n int
	do         func(int) error
}

func (c *clusterBench) costSheet(operation string) *report.Sheet {
	return c.report.Sheet(fmt.Sprintf("Microseconds of processor time for each %s, with what the processes use when idle", operation),
		"Case", "Per second", "Follower that is asked", "Writer", "Other follower", "MongoDB", "NATS", "Operations per commit", "Bytes broadcast per commit")
}

// cost adds a row for each job. The last of three nodes is the one that they ask.
func (f *fleet) cost(ctx context.Context, sheet *report.Sheet, jobs ...job) error {
	broadcasts, err := f.Listen()
	if err != nil {
		return err
	}
	defer broadcasts.Unsubscribe() //nolint:errcheck // closing the connection does it too
	pids := []int{f.nodes[2].pid, f.nodes[0].pid, f.nodes[1].pid, f.bench.MongoPID, f.bench.NATSPID}
	for _, j := range jobs {
		if err := f.settle(ctx); err != nil {
			return err
		}
		commits, size := broadcasts.Count.Load(), broadcasts.Bytes.Load()
		var elapsed time.Duration
		spent, err := spentBy(pids, func() error {
			start := time.Now()
			err := population.Parallel(ctx, j.clients, j.n, j.do)
			elapsed = time.Since(start)
			return errors.Join(err, f.settle(ctx))
		})
		if err != nil {
			return fmt.Errorf("%s: %w", j.name, err)
		}
		n := float64(j.n)
		figures := []float64{n / elapsed.Seconds()}
		for _, seconds := range spent {
			figures = append(figures, seconds*1e6/n)
		}
		if commits = broadcasts.Count.Load() - commits; commits > 0 {
			figures = append(figures, n/float64(commits), float64(broadcasts.Bytes.Load()-size)/float64(commits))
		}
		sheet.Add(fmt.Sprintf("%s; %d at a time", j.name, j.clients), figures...)
	}
	return nil
}

// decisionCosts posts requests with only ids to a follower that has their attributes in memory.
func (c *clusterBench) decisionCosts(ctx context.Context) error {
	sheet, requests := c.costSheet("stateless decision"), make([]string, c.few())
	for i := range requests {
		requests[i] = population.RequestJSON(i)
	}
	return c.withFleet(ctx, len(requests), 2, func(f *fleet) error {
		for _, audit := range []struct{ name, flag string }{{"audit log off", "false"}, {"audit log on", "true"}} {
			asked, err := f.add(ctx, "--audit-decisions="+audit.flag)
			if err != nil {
				return err
			}
			decide := func(i int) error { return asked.permits(ctx, requests[i%len(requests)]) }
			if err := population.Parallel(ctx, manyClients, len(requests), decide); err != nil {
				return err
			}
			if err := f.cost(ctx, sheet, job{audit.name, manyClients, 12 * len(requests), decide}, job{audit.name, 1, len(requests), decide}); err != nil {
				return err
			}
			asked.stop()
			f.nodes = f.nodes[:2]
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
	sheet, ids := c.costSheet("start or end of a session"), make([]string, c.few())
	return c.withFleet(ctx, len(ids), 3, func(f *fleet) error {
		asked := f.nodes[2]
		start := func(i int) (err error) {
			ids[i], err = asked.start(ctx, i)
			return err
		}
		end := func(i int) error { return errorOf(asked.call(ctx, "DELETE /v1/sessions/"+ids[i], "")) }
		return f.cost(ctx, sheet,
			job{"start, subject read from MongoDB", manyClients, len(ids), start},
			job{"end", manyClients, len(ids), end},
			job{"start, subject in memory", manyClients, len(ids), start},
			job{"end", 1, len(ids) / 10, end},
			job{"start, subject in memory", 1, len(ids) / 10, start})
	})
}
