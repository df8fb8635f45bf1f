package server

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A pdpHandler is the PDP resource of the REST Profile. Its errors are XACML Responses too.
type pdpHandler struct {
	service func() *ucon.Service
	access  accessControl
	timeout time.Duration
	log     *slog.Logger
	metrics *metrics
	buffers bufferPool
}

func newPDPHandler(c Config, access accessControl, m *metrics) *pdpHandler {
	return &pdpHandler{service: c.Service, buffers: bufferPool{engine: c.Engine}, access: access, timeout: c.Timeouts.Decision, log: c.Log, metrics: m}
}

func (h *pdpHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	b := h.buffers.get()
	defer h.buffers.put(b)
	// Read the body even after an error: it may be the only sign of which format to respond in.
	caller, receiveErr := h.receive(w.Header(), r, b)
	start := time.Now()
	request, responseType, httpErr := b.parse(w.Header(), r, receiveErr)

	code, response := http.StatusOK, xacml.Response{}
	if httpErr == nil {
		var err error
		ctx := withLazyDeadline(r.Context(), start.Add(h.timeout))
		if response, err = h.service().Decide(ctx, caller, request); err != nil {
			httpErr = toHTTPError(w.Header(), r, h.log, err)
		}
	}
	if httpErr != nil {
		code = httpErr.code
		response = httpErr.response().InVersionOf(b.in.Bytes())
	}
	b.out = response.Append(b.out[:0], responseType.format)
	recordResponse(h.metrics, h.log, r, code, response, time.Since(start))
	setNoStoreHeaders(w.Header())
	send(w, code, responseType, b.out)
}

// receive identifies the caller and reads the body into b. If that first step fails, it
// reads only the body's start.
func (h *pdpHandler) receive(header http.Header, r *http.Request, b *buffers) (ucon.Caller, *httpError) {
	caller, err := h.access.identify(r)
	if err != nil {
		b.readPrefix(r)
		return caller, toHTTPError(header, r, h.log, err)
	}
	return caller, b.readBody(r)
}

// parse returns the request or an error, and in either case the media type to respond with.
// receiveErr is the error, if any, from [pdpHandler.receive].
func (b *buffers) parse(header http.Header, r *http.Request, receiveErr *httpError) (*xacml.Request, *mediaType, *httpError) {
	body := b.in.Bytes()
	contentType := strings.Join(r.Header["Content-Type"], ", ")
	accept, encodings := r.Header["Accept"], r.Header["Content-Encoding"]
	format, charset, known := requestFormat(contentType, body)
	responseType, acceptable := xacmlTypes.negotiate(accept, format)
	switch {
	case receiveErr != nil:
		return nil, responseType, receiveErr
	case r.Method != http.MethodPost:
		return nil, responseType, wrongMethod(header, r.Method)
	case isEncoded(encodings):
		return nil, responseType, wrongEncoding(header, encodings)
	case !known:
		return nil, responseType, wrongType(header, contentType)
	case !acceptable:
		return nil, responseType, notAcceptable(accept)
	}
	request, err := b.parser.Parse(body, format, charset)
	if err != nil {
		return nil, responseType, &httpError{http.StatusBadRequest, err}
	}
	return request, responseType, nil
}

func isEncoded(encodings []string) bool {
	for _, encoding := range encodings {
		if encoding != "" && !strings.EqualFold(encoding, "identity") {
			return true
		}
	}
	return false
}

// recordResponse counts a response in the metrics, and logs it at the debug level.
func recordResponse(m *metrics, log *slog.Logger, r *http.Request, code int, response xacml.Response, took time.Duration) {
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

// maxPooledBytes is the size above which buffers are dropped instead of pooled.
const maxPooledBytes = 128 << 10

// buffers holds the reusable memory for one request to /pdp.
type buffers struct {
	in      bytes.Buffer
	parser  *xacml.Parser
	out     []byte
	limited io.LimitedReader
}

// prefixBytes is enough of a body to detect its format.
const prefixBytes = 512

// readPrefix reads only the start of a body, to choose the format of an error response.
func (b *buffers) readPrefix(r *http.Request) {
	b.in.Reset()
	_, _ = io.CopyN(&b.in, r.Body, prefixBytes)
}

// readBody grows b.in as bytes arrive instead of trusting Content-Length, so that a client
// cannot reserve memory without sending anything.
func (b *buffers) readBody(r *http.Request) *httpError {
	b.in.Reset()
	if r.ContentLength > xacml.MaxRequestBytes {
		return tooLarge()
	}
	b.limited = io.LimitedReader{R: r.Body, N: xacml.MaxRequestBytes + 1}
	n, err := b.in.ReadFrom(&b.limited)
	b.limited.R = nil
	switch {
	case n > xacml.MaxRequestBytes:
		return tooLarge()
	case err != nil:
		return unreadable(err)
	}
	return nil
}

type bufferPool struct {
	engine *xacml.Engine
	pool   sync.Pool
}

func (p *bufferPool) get() *buffers {
	if b, ok := p.pool.Get().(*buffers); ok {
		return b
	}
	return &buffers{parser: p.engine.NewParser()}
}

func (p *bufferPool) put(b *buffers) {
	if b.in.Cap()+cap(b.out) <= maxPooledBytes {
		p.pool.Put(b)
	}
}
