package server

import (
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml"
)

// A pdpHandler is the PDP resource of the REST Profile. Whatever goes wrong, it
// answers with a Response.
type pdpHandler struct {
	engine   *xacml.Engine
	policies Policies
	timeout  time.Duration
	log      *slog.Logger
	metrics  *metrics
	buffers  bufferPool
}

func newPDPHandler(c Config) *pdpHandler {
	return &pdpHandler{
		engine: c.Engine, policies: c.Policies, timeout: c.Timeouts.Decision,
		log: c.Log, metrics: newMetrics(c.Metrics),
	}
}

func (h *pdpHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	b := h.buffers.get()
	defer h.buffers.put(b)
	// The body comes first, as it may be all that tells which format to refuse in.
	unread := b.readBody(r)
	start := time.Now()
	request, as, refused := h.read(w.Header(), r, b.in.Bytes(), unread)

	code, response := http.StatusOK, xacml.Response{}
	if refused != nil {
		code, response = refused.code, xacml.Malformed(refused.cause)
	} else {
		response = h.policies.PDP().DecideAll(withLazyDeadline(r.Context(), start.Add(h.timeout)), request)
	}
	b.out = response.Append(b.out[:0], as.format)
	h.record(r, code, response, time.Since(start))
	forbidReuse(w.Header())
	send(w, code, as, b.out)
}

// read returns the request or its refusal, and the type to answer with in either
// case. unread is the refusal, if any, from reading the body.
func (h *pdpHandler) read(answer http.Header, r *http.Request, body []byte, unread *refusal) (*xacml.Request, *mediaType, *refusal) {
	contentType := strings.Join(r.Header["Content-Type"], ", ")
	accept, encodings := r.Header["Accept"], r.Header["Content-Encoding"]
	format, charset, known := identify(contentType, body)
	as, acceptable := xacmlTypes.choose(accept, format)
	switch {
	case r.Method != http.MethodPost:
		return nil, as, wrongMethod(answer, r.Method)
	case unread != nil:
		return nil, as, unread
	case isEncoded(encodings):
		return nil, as, wrongEncoding(answer, encodings)
	case !known:
		return nil, as, wrongType(answer, contentType)
	case !acceptable:
		return nil, as, notAcceptable(accept)
	}
	request, err := h.engine.ParseRequest(body, format, charset)
	if err != nil {
		return nil, as, &refusal{http.StatusBadRequest, err}
	}
	return request, as, nil
}

func isEncoded(encodings []string) bool {
	for _, encoding := range encodings {
		if encoding != "" && !strings.EqualFold(encoding, "identity") {
			return true
		}
	}
	return false
}

func (h *pdpHandler) record(r *http.Request, code int, response xacml.Response, took time.Duration) {
	if code == http.StatusOK {
		h.metrics.decided(response, took)
	} else {
		h.metrics.refused(code)
	}
	if !h.log.Enabled(r.Context(), slog.LevelDebug) {
		return
	}
	for _, result := range response.Results {
		h.log.Debug("answered", "client", r.RemoteAddr, "code", code,
			"decision", result.Decision.String(), "cause", result.Status.Message, "took", took)
	}
}
