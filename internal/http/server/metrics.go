package server

import (
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// metrics holds a child for each label value, which spares a look-up per request
// and shows every series from the start.
type metrics struct {
	decisions [xacml.Permit + 1]prometheus.Counter
	malformed map[int]prometheus.Counter
	duration  prometheus.Histogram
}

func newMetrics(registry prometheus.Registerer) *metrics {
	factory := promauto.With(registry)
	m := &metrics{malformed: map[int]prometheus.Counter{}}
	decisions := factory.NewCounterVec(prometheus.CounterOpts{
		Name: "pdpd_decisions_total",
		Help: "Results returned for well-formed requests, by decision.",
	}, []string{"decision"})
	for d := range m.decisions {
		m.decisions[d] = decisions.WithLabelValues(xacml.Decision(d).String())
	}
	malformed := factory.NewCounterVec(prometheus.CounterOpts{
		Name: "pdpd_malformed_requests_total",
		Help: "Requests to /pdp and /access that were refused without a decision, by HTTP status code.",
	}, []string{"code"})
	for _, code := range refusalCodes {
		m.malformed[code] = malformed.WithLabelValues(strconv.Itoa(code))
	}
	m.duration = factory.NewHistogram(prometheus.HistogramOpts{
		Name:    "pdpd_request_duration_seconds",
		Help:    "Time to parse a request, decide it and encode the Response.",
		Buckets: []float64{5e-6, 10e-6, 25e-6, 50e-6, 100e-6, 250e-6, 500e-6, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5},
	})
	return m
}

// registerGauges shows what the Service holds.
func registerGauges(registry prometheus.Registerer, service func() *ucon.Service) {
	gauge := func(name, help string, count func(ucon.Stats) int) {
		promauto.With(registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			return float64(count(service().Stats()))
		})
	}
	gauge("pdpd_tenants", "Tenants.", func(s ucon.Stats) int { return s.Tenants })
	gauge("pdpd_sessions", "Live sessions.", func(s ucon.Stats) int { return s.Sessions })
	gauge("pdpd_operator_policies", "The operator's policies in force, from files and uploads.", func(s ucon.Stats) int { return s.OperatorPolicies })
}

func (m *metrics) decided(response xacml.Response, took time.Duration) {
	for i := range response.Results {
		m.decisions[response.Results[i].Decision].Inc()
	}
	m.duration.Observe(took.Seconds())
}

func (m *metrics) refused(code int) { m.malformed[code].Inc() }
