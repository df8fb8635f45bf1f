package measure

import (
	"context"
	"fmt"

	"github.com/trucon/trucon/internal/wait"
)

// idleFollowers are enough for their load on the services to stand out from the services' own.
const idleFollowers = 20

// idleNodes watches a writer alone, and then with followers. What the services do more is put down to those.
func (c *clusterBench) idleNodes(ctx context.Context) error {
	return c.withFleet(ctx, c.few(), 1, func(f *fleet) error {
		alone, err := f.watchIdle(ctx)
		if err != nil {
			return err
		}
		for range idleFollowers {
			if _, err := f.add(ctx); err != nil {
				return err
			}
		}
		all, err := f.watchIdle(ctx)
		if err != nil {
			return err
		}
		each := make([]float64, len(all))
		for i := range each {
			each[i] = (all[i] - alone[i]) / idleFollowers
		}
		sheet := c.report.Sheet("An idle cluster without sessions",
			"Case", "Nodes, % of a core", "MongoDB, % of a core", "NATS, % of a core", "Requests to MongoDB per second", "Connections to MongoDB", "Nodes' resident MB")
		sheet.Add("the writer alone, with the services' own work and this program's connections", alone...)
		sheet.Add(fmt.Sprintf("with %d followers", idleFollowers), all...)
		sheet.Add("each follower adds", each...)
		return nil
	})
}

// watchIdle returns a row of the sheet.
func (f *fleet) watchIdle(ctx context.Context) ([]float64, error) {
	c := f.bench
	if err := f.settle(ctx); err != nil {
		return nil, err
	}
	if !wait.Sleep(ctx, c.pace.idleTime/5) {
		return nil, ctx.Err()
	}
	pids := []int{c.MongoPID, c.NATSPID}
	for _, n := range f.nodes {
		pids = append(pids, n.pid)
	}
	before, err := c.Status(ctx)
	if err != nil {
		return nil, err
	}
	spent, err := spentBy(pids, func() error {
		wait.Sleep(ctx, c.pace.idleTime)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	after, err := c.Status(ctx)
	var nodes, resident float64
	for i, n := range f.nodes {
		nodes, resident = nodes+spent[2+i], resident+memory(n.pid, "VmRSS")
	}
	seconds := c.pace.idleTime.Seconds()
	return []float64{
		100 * nodes / seconds, 100 * spent[0] / seconds, 100 * spent[1] / seconds,
		(after.Network.Requests - before.Network.Requests) / seconds, after.Connections.Current, resident,
	}, err
}
