package measure

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/internal/cluster"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A tier is a follower in this process, set up so that one cache, or the store, answers all its reads.
type tier struct {
	name      string
	cacheSize int
	memcached []string
	// hits and misses are those of memcached that each read must cause.
	hits, misses float64

	node    *cluster.Node
	metrics *prometheus.Registry
}

// tiers times [ucon.Service.Entity], which reads a subject as a decision does.
func (c *clusterBench) tiers(ctx context.Context) error {
	ids, memcached := make([]string, c.smallCount()/5), strings.Split(c.Cache, ",")
	for i := range ids {
		ids[i] = population.SubjectID(5 * i)
	}
	tiers := []*tier{
		{name: "in-process cache", cacheSize: len(ids), memcached: memcached},
		{name: "memcached", cacheSize: 1, memcached: memcached, hits: 1},
		{name: "MongoDB", cacheSize: 1, misses: 1},
	}
	return c.withCluster(ctx, c.smallCount(), 1, func(tc *testCluster) error {
		for _, t := range tiers {
			if err := t.join(ctx, tc.URL); err != nil {
				return err
			}
			defer t.node.Close()
			if err := await(ctx, func() error { return onlyError(t.read(ids)) }); err != nil { // which fills the caches
				return err
			}
		}
		samples, err := interleave(c.pace.withMoreRounds().rounds, tiers, func(t *tier) (float64, error) { return t.read(ids) })
		if err != nil {
			return err
		}
		local, shared, stored := median(samples[0]), median(samples[1]), median(samples[2])
		c.row("Time that a cached read of a subject saves, against MongoDB", "in-process cache", 100*(1-local/stored), report.Target{Bound: 97, Unit: "%"},
			fmt.Sprintf("in-process %s µs; memcached %s µs, which saves %s%%; MongoDB %s µs",
				report.Number(local), report.Number(shared), report.Number(100*(1-shared/stored)), report.Number(stored)))
		return nil
	})
}

func onlyError[T any](_ T, err error) error { return err }

func (t *tier) join(ctx context.Context, store string) error {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return err
	}
	t.metrics = prometheus.NewRegistry()
	t.node, err = cluster.Connect(ctx, cluster.Config{
		Store: store, Cache: t.memcached, Staleness: 5 * time.Second, Tick: time.Second,
		Service: ucon.Config{Engine: engine, CacheSize: t.cacheSize, CacheBytes: 1 << 30}, Log: slog.New(slog.DiscardHandler), Metrics: t.metrics,
	})
	if err != nil {
		return err
	}
	if err := t.node.Join(ctx, nil); err != nil {
		t.node.Close()
		return err
	}
	return nil
}

// read returns the mean in microseconds, and fails if another tier has answered.
func (t *tier) read(ids []string) (float64, error) {
	before, err := t.counters()
	if err != nil {
		return 0, err
	}
	mean, err := meanTime(len(ids), func(i int) error {
		return onlyError(t.node.Service().Entity(population.Operator(), ucon.Subject, ids[i]))
	})
	if err != nil {
		return 0, err
	}
	after, err := t.counters()
	each := func(name string) float64 { return (after[name] - before[name]) / float64(len(ids)) }
	hits, misses := each("pdpd_cache_hits_total"), each("pdpd_cache_misses_total")
	if err == nil && (hits != t.hits || misses != t.misses) {
		err = fmt.Errorf("of the reads meant for the tier %q, a share of %g went to memcached and %g to MongoDB", t.name, hits, misses)
	}
	return mean, err
}

func (t *tier) counters() (map[string]float64, error) {
	families, err := t.metrics.Gather()
	counters := map[string]float64{}
	for _, f := range families {
		counters[f.GetName()] = f.GetMetric()[0].GetCounter().GetValue()
	}
	return counters, err
}

// meanTime calls do for 0 to n-1, and returns the microseconds for each.
func meanTime(n int, do func(int) error) (float64, error) {
	start := time.Now()
	for i := range n {
		if err := do(i); err != nil {
			return 0, err
		}
	}
	return time.Since(start).Seconds() * 1e6 / float64(n), nil
}
