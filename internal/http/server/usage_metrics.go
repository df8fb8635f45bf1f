package server

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/model"
)

// tenantsPerLimit bounds the series, however many tenants there are: for each limit, only so many
// are reported, those that are nearest to it.
const tenantsPerLimit = 20

var (
	usageMetric = prometheus.NewDesc("pdpd_tenant_usage",
		"What a tenant uses, for the tenants that are nearest to each limit.", []string{"tenant", "limit"}, nil)
	limitMetric = prometheus.NewDesc("pdpd_tenant_limit",
		"The limit that goes with pdpd_tenant_usage. It is absent if there is none.", []string{"tenant", "limit"}, nil)
	refusalsMetric = prometheus.NewDesc("pdpd_limit_refusals_total",
		"Calls that were refused with 429 or 507, by limit.", []string{"limit"}, nil)
	refusedStartsMetric = prometheus.NewDesc("pdpd_session_refusals_total",
		"Sessions that were not started, by reason.", []string{"reason"}, nil)
	endsMetric = prometheus.NewDesc("pdpd_session_ends_total",
		"Sessions that this node has ended, by reason.", []string{"reason"}, nil)
)

// A usageCollector exports the tenants' usage, and the counts of refusals and ends.
type usageCollector struct{ service func() *ucon.Service }

func (usageCollector) Describe(descriptions chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{usageMetric, limitMetric, refusalsMetric, refusedStartsMetric, endsMetric} {
		descriptions <- d
	}
}

func (c usageCollector) Collect(metrics chan<- prometheus.Metric) {
	service := c.service()
	outcomes := service.Outcomes()
	// The usual series appear from the start, so that their first rise can be seen.
	var limits []string
	for name := range ucon.DefaultLimits() {
		limits = append(limits, string(name))
	}
	collectCounts(metrics, refusalsMetric, outcomes.Refusals, limits...)
	collectCounts(metrics, refusedStartsMetric, outcomes.RefusedStarts, ucon.ReasonDenied, "over-limit", "no-room")
	collectCounts(metrics, endsMetric, outcomes.Ends, ucon.ReasonEnded, ucon.ReasonDenied, ucon.ReasonLeaseExpired, ucon.ReasonCheckOverdue)
	collectUsage(metrics, service)
}

func collectCounts(metrics chan<- prometheus.Metric, d *prometheus.Desc, counts map[string]int64, always ...string) {
	labels := slices.AppendSeq(always, maps.Keys(counts))
	slices.Sort(labels)
	for _, label := range slices.Compact(labels) {
		metrics <- prometheus.MustNewConstMetric(d, prometheus.CounterValue, float64(counts[label]), label)
	}
}

// A tenantUsage is what one tenant uses of one limit.
type tenantUsage struct {
	tenant      string
	used, limit int64
}

// share is 0 without a limit.
func (u tenantUsage) share() float64 {
	if u.limit == model.NoLimit {
		return 0
	}
	return float64(u.used) / float64(max(u.limit, 1))
}

func nearestFirst(a, b tenantUsage) int {
	return cmp.Or(cmp.Compare(b.share(), a.share()), cmp.Compare(b.used, a.used), cmp.Compare(a.tenant, b.tenant))
}

func collectUsage(metrics chan<- prometheus.Metric, service *ucon.Service) {
	nearest := map[ucon.Limit][]tenantUsage{}
	err := service.EachUsage(context.Background(), func(tenant string, usage ucon.Usage, limits ucon.Limits) {
		for name, used := range usage {
			list, u := nearest[name], tenantUsage{tenant, used, limits[name]}
			if i, _ := slices.BinarySearchFunc(list, u, nearestFirst); i < tenantsPerLimit {
				nearest[name] = slices.Insert(list[:min(len(list), tenantsPerLimit-1)], i, u)
			}
		}
	})
	if err != nil {
		metrics <- prometheus.NewInvalidMetric(usageMetric, err)
	}
	for name, list := range nearest {
		for _, u := range list {
			metrics <- prometheus.MustNewConstMetric(usageMetric, prometheus.GaugeValue, float64(u.used), u.tenant, string(name))
			if u.limit != model.NoLimit {
				metrics <- prometheus.MustNewConstMetric(limitMetric, prometheus.GaugeValue, float64(u.limit), u.tenant, string(name))
			}
		}
	}
}
