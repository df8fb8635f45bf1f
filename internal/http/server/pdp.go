package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/http/intake"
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
	bodies  *intake.Budget
	buffers bufferPool
}

func newPDPHandler(c Config, access accessControl, m *metrics, bodies *intake.Budget) *pdpHandler {
	return &pdpHandler{
		service: c.Service, access: access, timeout: c.Timeouts.Decision, log: c.Log, metrics: m, bodies: bodies, buffers: bufferPool{engine: c.Engine},
	}
}

func (h *pdpHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	b := h.buffers.get()
	defer h.buffers.put(b)
	caller, err := h.access.identify(r)
	w, r, release := h.bodies.Guard(w, r, caller.Tenant, xacml.MaxRequestBytes)
	defer release()
	// Read the body even after an error: it may be the only sign of which format to respond in.
	httpErr := h.receive(w.Header(), r, b, err)
	start := time.Now()
	responseType, httpErr := b.negotiate(w.Header(), r, httpErr)

	code, response := http.StatusOK, xacml.Response{}
	if httpErr == nil {
		ctx := withLazyDeadline(r.Context(), start.Add(h.timeout))
		response, httpErr = h.decide(ctx, w.Header(), r, caller, b)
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

// receive reads the body into b. If the caller could not be identified, it reads only the start.
func (h *pdpHandler) receive(header http.Header, r *http.Request, b *buffers, identifyErr error) *httpError {
	if identifyErr != nil {
		b.readPrefix(r)
		return toHTTPError(header, r, h.log, identifyErr)
	}
	if r.ContentLength > xacml.MaxRequestBytes {
		return tooLarge()
	}
	switch err := b.readBody(r); {
	case b.in.Len() > xacml.MaxRequestBytes:
		return tooLarge()
	case errors.Is(err, ucon.ErrOverLimit):
		return toHTTPError(header, r, h.log, err)
	case err != nil:
		return unreadable(err)
	}
	return nil
}

// negotiate notes in b how to parse the body, or returns an error. In either case it returns the
// media type to respond with. receiveErr is the error, if any, from [pdpHandler.receive].
func (b *buffers) negotiate(header http.Header, r *http.Request, receiveErr *httpError) (*mediaType, *httpError) {
	contentType := strings.Join(r.Header["Content-Type"], ", ")
	accept, encodings := r.Header["Accept"], r.Header["Content-Encoding"]
	var known bool
	b.format, b.charset, known = requestFormat(contentType, b.in.Bytes())
	responseType, acceptable := xacmlTypes.negotiate(accept, b.format)
	switch {
	case receiveErr != nil:
		return responseType, receiveErr
	case r.Method != http.MethodPost:
		return responseType, wrongMethod(header, r.Method)
	case isEncoded(encodings):
		return responseType, wrongEncoding(header, encodings)
	case !known:
		return responseType, wrongType(header, contentType)
	case !acceptable:
		return responseType, notAcceptable(accept)
	}
	return responseType, nil
}

// decide parses the body, and answers it.
func (h *pdpHandler) decide(ctx context.Context, header http.Header, r *http.Request, caller ucon.Caller, b *buffers) (response xacml.Response, _ *httpError) {
	service := h.service()
	var request *xacml.Request
	var malformed error
	err := intake.Parse(r.Context(), service, caller, "", b.in.Len(), func(context.Context) error {
		request, malformed = b.parser.Parse(b.in.Bytes(), b.format, b.charset)
		return nil
	})
	if malformed != nil {
		return response, &httpError{http.StatusBadRequest, malformed}
	}
	if err == nil {
		response, err = service.Decide(ctx, caller, request)
	}
	if err != nil {
		return response, toHTTPError(header, r, h.log, err)
	}
	return response, nil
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
	format  xacml.Format
	charset string
	parser  *xacml.Parser
	out     []byte
	limited io.LimitedReader
}

// prefixBytes is enough of a body to detect its format.
const prefixBytes = 512

// readPrefix reads only the start of a body, to choose the format of an error response.
func (b *buffers) readPrefix(r *http.Request) {
	_, _ = io.CopyN(&b.in, r.Body, prefixBytes)
}

// readBody grows b.in as bytes arrive instead of trusting Content-Length, so that a client
// cannot reserve memory without sending anything.
func (b *buffers) readBody(r *http.Request) error {
	b.limited = io.LimitedReader{R: r.Body, N: xacml.MaxRequestBytes + 1}
	_, err := b.in.ReadFrom(&b.limited)
	b.limited.R = nil
	return err
}

type bufferPool struct {
	engine *xacml.Engine
	pool   sync.Pool
}

func (p *bufferPool) get() *buffers {
	if b, ok := p.pool.Get().(*buffers); ok {
		b.in.Reset()
		return b
	}
	return &buffers{parser: p.engine.NewParser()}
}

func (p *bufferPool) put(b *buffers) {
	if b.in.Cap()+cap(b.out) <= maxPooledBytes {
		p.pool.Put(b)
	}
}
