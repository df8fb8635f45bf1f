package server

import (
	"cmp"
	"io"
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// A filesHandler counts what goes through the file gateway. It is not one of
// promhttp's, which miss a response that is broken off, and count bytes only at the end.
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
	answer, request := &countedAnswer{ResponseWriter: w, bytes: h.sent}, *r // net/http goes by the type of r's own Body
	request.Body = countedBody{r.Body, h.received}
	h.gateway.ServeHTTP(answer, &request)
	code = strconv.Itoa(cmp.Or(answer.status, http.StatusOK))
}

type countedBody struct {
	io.ReadCloser
	bytes prometheus.Counter
}

func (b countedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.bytes.Add(float64(n))
	return n, err
}

type countedAnswer struct {
	http.ResponseWriter
	bytes  prometheus.Counter
	status int
}

func (a *countedAnswer) WriteHeader(status int) {
	a.status = status
	a.ResponseWriter.WriteHeader(status)
}

func (a *countedAnswer) Write(p []byte) (int, error) {
	n, err := a.ResponseWriter.Write(p)
	a.bytes.Add(float64(n))
	return n, err
}

// Unwrap lets the gateway set deadlines, by which it cuts a stalled client.
func (a *countedAnswer) Unwrap() http.ResponseWriter { return a.ResponseWriter }
