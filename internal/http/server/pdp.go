package server

import (
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A pdpHandler is the PDP resource of the REST Profile. Whatever goes wrong, it
// answers with a Response.
type pdpHandler struct {
	service func() *ucon.Service
	gate    gate
	timeout time.Duration
	log     *slog.Logger
	metrics *metrics
	buffers bufferPool
}

func newPDPHandler(c Config, g gate, m *metrics) *pdpHandler {
	return &pdpHandler{service: c.Service, buffers: bufferPool{engine: c.Engine}, gate: g, timeout: c.Timeouts.Decision, log: c.Log, metrics: m}
}

func (h *pdpHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	b := h.buffers.get()
	defer h.buffers.put(b)
	// The body comes first, as it may be all that tells which format to refuse in.
	caller, unread := h.receive(w.Header(), r, b)
	start := time.Now()
	request, as, refused := b.parse(w.Header(), r, unread)

	code, response := http.StatusOK, xacml.Response{}
	if refused == nil {
		var err error
		if response, err = h.service().Decide(withLazyDeadline(r.Context(), start.Add(h.timeout)), caller, request); err != nil {
			refused = turnedDown(w.Header(), r, h.log, err)
		}
	}
	if refused != nil {
		code, response = refused.code, refused.response().InVersionOf(b.in.Bytes())
	}
	b.out = response.Append(b.out[:0], as.format)
	record(h.metrics, h.log, r, code, response, time.Since(start))
	forbidReuse(w.Header())
	send(w, code, as, b.out)
}

// receive reads the body into b, but only its start if the caller is refused.
func (h *pdpHandler) receive(answer http.Header, r *http.Request, b *buffers) (ucon.Caller, *refusal) {
	caller, err := h.gate.identify(r)
	if err != nil {
		b.glance(r)
		return caller, turnedDown(answer, r, h.log, err)
	}
	return caller, b.readBody(r)
}

// parse returns the request or its refusal, and the type to answer with in either
// case. unread is the refusal, if any, from receiving it.
func (b *buffers) parse(answer http.Header, r *http.Request, unread *refusal) (*xacml.Request, *mediaType, *refusal) {
	body := b.in.Bytes()
	contentType := strings.Join(r.Header["Content-Type"], ", ")
	accept, encodings := r.Header["Accept"], r.Header["Content-Encoding"]
	format, charset, known := identify(contentType, body)
	as, acceptable := xacmlTypes.choose(accept, format)
	switch {
	case unread != nil:
		return nil, as, unread
	case r.Method != http.MethodPost:
		return nil, as, wrongMethod(answer, r.Method)
	case isEncoded(encodings):
		return nil, as, wrongEncoding(answer, encodings)
	case !known:
		return nil, as, wrongType(answer, contentType)
	case !acceptable:
		return nil, as, notAcceptable(accept)
	}
	request, err := b.parser.Parse(body, format, charset)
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

func record(m *metrics, log *slog.Logger, r *http.Request, code int, response xacml.Response, took time.Duration) {
	if code == http.StatusOK {
		m.decided(response, took)
	} else {
		m.refused(code)
	}
	if !log.Enabled(r.Context(), slog.LevelDebug) {
		return
	}
	for _, result := range response.Results {
		log.Debug("answered", "client", r.RemoteAddr, "code", code,
			"decision", result.Decision.String(), "cause", result.Status.Message, "took", took)
	}
}
