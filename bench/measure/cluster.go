package measure

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/services"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltfile"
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

// clusterMeasures has those first that MongoDB's tidying up after the others would disturb.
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
	if c.Testbed, err = services.Connect(b.Root); errors.Is(err, services.ErrDown) {
		log.Print("skipping the cluster, whose services are not up")
		b.row("Cluster", "", math.NaN(), crossingTarget, "MongoDB, memcached and NATS are not up: run `make services-up`")
		return nil
	} else if err != nil {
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

// few is the number of subjects, and of sessions, where a measure is not about their number.
func (c *clusterBench) few() int { return c.pace.sessions / 20 }

// records returns those of a store with so many subjects, which it makes once in a run.
func (c *clusterBench) records(ctx context.Context, subjects int) archive.Records {
	path := filepath.Join(c.dir, fmt.Sprint(subjects, ".db"))
	return func(visit archive.Visit) error {
		if _, absent := os.Stat(path); absent != nil {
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
