package cluster

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

func (n *Node) registerMetrics() {
	factory := promauto.With(n.config.Metrics)
	gauge := func(name, help string, value func() float64) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("pdpd_cluster_writer", "1 on the node that makes changes.", func() float64 {
		if n.term.Load().local != nil {
			return 1
		}
		return 0
	})
	gauge("pdpd_cluster_position", "The last commit that this node has.", func() float64 { return float64(n.generation.Load().position.Load()) })
	gauge("pdpd_cluster_confirmed_seconds", "Time since this node last knew itself to be current.", func() float64 {
		return time.Since(*n.generation.Load().confirmed.Load()).Seconds()
	})
	gauge("pdpd_cache_nodes", "memcached nodes that this node knows of.", func() float64 { return float64(n.ring.Stats().Nodes) })
	gauge("pdpd_cache_nodes_live", "Those of them that answer.", func() float64 { return float64(n.ring.Stats().Live) })
	counter := func(name, help string, value func() uint64) {
		factory.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	counter("pdpd_cache_hits_total", "Records that memcached had.", func() uint64 { return n.ring.Stats().Hits })
	counter("pdpd_cache_misses_total", "Records that were read from the store.", func() uint64 { return n.ring.Stats().Misses })
}
