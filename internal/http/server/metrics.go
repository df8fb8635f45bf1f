package server

import (
	"cmp"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// metrics holds a counter for each label value. That saves a look-up per request, and makes
// every series appear from the start.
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
	for _, code := range errorCodes {
		m.malformed[code] = malformed.WithLabelValues(strconv.Itoa(code))
	}
	m.duration = factory.NewHistogram(prometheus.HistogramOpts{
		Name:    "pdpd_request_duration_seconds",
		Help:    "Time to parse a request, decide it and encode the Response.",
		Buckets: []float64{5e-6, 10e-6, 25e-6, 50e-6, 100e-6, 250e-6, 500e-6, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5},
	})
	return m
}

// registerDelayMetrics exports how far the Service is behind.
func registerDelayMetrics(factory promauto.Factory, service func() *ucon.Service) {
	factory.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "pdpd_check_delay_seconds",
		Help: "The longest that a session had been waiting for a check, at the last tick.",
	}, func() float64 { return service().Delays().Check.Seconds() })
	factory.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "pdpd_work_waiting",
		Help: "Costly calls and checks that wait for processor time.",
	}, func() float64 { return float64(service().Delays().Waiting) })
	factory.NewCounterFunc(prometheus.CounterOpts{
		Name: "pdpd_work_wait_seconds_total",
		Help: "Time that costly calls and checks have waited for processor time.",
	}, func() float64 { return service().Delays().Waited.Seconds() })
}

// registerServiceMetrics exports what the Service counts.
func registerServiceMetrics(registry prometheus.Registerer, service func() *ucon.Service) {
	gauge := func(name, help string, count func(ucon.Stats) int) {
		promauto.With(registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			return float64(count(service().Stats()))
		})
	}
	registry.MustRegister(usageCollector{service})
	gauge("pdpd_tenants", "Tenants.", func(s ucon.Stats) int { return s.Tenants })
	gauge("pdpd_sessions", "Live sessions.", func(s ucon.Stats) int { return s.Sessions })
	gauge("pdpd_operator_policies", "The operator's policies in force, from files and uploads.", func(s ucon.Stats) int { return s.OperatorPolicies })
	registerDelayMetrics(promauto.With(registry), service)
	promauto.With(registry).NewCounterFunc(prometheus.CounterOpts{
		Name: "pdpd_sweep_failures_total",
		Help: "Sweeps that could not delete the records that have passed their retention.",
	}, func() float64 { return float64(service().SweepFailures()) })
	promauto.With(registry).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "pdpd_audit_bytes",
		Help: "Bytes of the audit log's segments that count towards its bound.",
	}, func() float64 {
		bytes, _ := service().AuditStats()
		return float64(bytes)
	})
	promauto.With(registry).NewCounterFunc(prometheus.CounterOpts{
		Name: "pdpd_audit_dropped_records_total",
		Help: "Audit records that were dropped before their time, to keep the log within its size.",
	}, func() float64 {
		_, dropped := service().AuditStats()
		return float64(dropped)
	})
}

func (m *metrics) decided(response xacml.Response, took time.Duration) {
	for i := range response.Results {
		m.decisions[response.Results[i].Decision].Inc()
	}
	m.duration.Observe(took.Seconds())
}

func (m *metrics) refused(code int) { m.malformed[code].Inc() }

// A filesHandler wraps the file gateway to count requests and bytes. promhttp's wrappers
// would miss an aborted response, and count bytes only once a transfer has ended.
type filesHandler struct {
	gateway        http.Handler
	requests       *prometheus.CounterVec
	received, sent prometheus.Counter
}

func newFilesHandler(gateway http.Handler, registry prometheus.Registerer) *filesHandler {
	factory := promauto.With(registry)
	bytes := factory.NewCounterVec(prometheus.CounterOpts{
		Name: "pdpd_file_bytes_total",
		Help: "Bytes in the bodies of requests to /files and of their answers.",
	}, []string{"direction"})
	return &filesHandler{
		gateway: gateway, received: bytes.WithLabelValues("received"), sent: bytes.WithLabelValues("sent"),
		requests: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "pdpd_file_requests_total",
			Help: `Requests to /files, by HTTP status code, or "broken" for an answer that was broken off.`,
		}, []string{"code"}),
	}
}

func (h *filesHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	code := "broken"
	defer func() { h.requests.WithLabelValues(code).Inc() }()
	writer := &countingWriter{ResponseWriter: w, bytes: h.sent}
	request := *r // a copy, because net/http depends on the concrete type of the original's Body
	request.Body = countingReader{r.Body, h.received}
	h.gateway.ServeHTTP(writer, &request)
	code = strconv.Itoa(cmp.Or(writer.status, http.StatusOK))
}

type countingReader struct {
	io.ReadCloser
	bytes prometheus.Counter
}

func (b countingReader) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.bytes.Add(float64(n))
	return n, err
}

type countingWriter struct {
	http.ResponseWriter
	bytes  prometheus.Counter
	status int
}

func (w *countingWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *countingWriter) Write(p []byte) (int, error) {
	n, err := w.ResponseWriter.Write(p)
	w.bytes.Add(float64(n))
	return n, err
}

// Unwrap lets the gateway set deadlines through [http.ResponseController], to drop a stalled
// client.
func (w *countingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
