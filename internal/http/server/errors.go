package server

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"strings"

	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/xacml"
)

// An httpError is the status code and the reason with which a request is rejected.
type httpError struct {
	code  int
	cause error
}

// errorCodes lists every code that an httpError can have. Each has a counter in metrics.
var errorCodes = []int{
	http.StatusBadRequest,
	http.StatusUnauthorized,
	http.StatusForbidden,
	http.StatusMethodNotAllowed,
	http.StatusNotAcceptable,
	http.StatusRequestTimeout,
	http.StatusRequestEntityTooLarge,
	http.StatusUnsupportedMediaType,
	http.StatusTooManyRequests,
	http.StatusServiceUnavailable,
	http.StatusInsufficientStorage,
}

// response returns an Indeterminate: a syntax-error if the request is malformed, and
// otherwise a processing-error.
func (e *httpError) response() xacml.Response {
	response := xacml.Malformed(e.cause)
	switch e.code {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusTooManyRequests, http.StatusServiceUnavailable, http.StatusInsufficientStorage:
		response.Results[0].Status.Code = xacml.StatusProcessingError
	}
	return response
}

// toHTTPError converts an error from access control or the Service. It sets the challenge
// header of a 401, and logs an unexpected failure.
func toHTTPError(h http.Header, r *http.Request, log *slog.Logger, err error) *httpError {
	code, detail := api.ErrorResponse(h, err)
	switch {
	case code == http.StatusUnauthorized:
		api.Challenge(h, r)
	case code == http.StatusServiceUnavailable && !outage.Is(err):
		log.Error("a request failed", "method", r.Method, "error", err)
	}
	return &httpError{code, errors.New(detail)}
}

func httpErrorf(code int, format string, args ...any) *httpError {
	return &httpError{code, fmt.Errorf(format, args...)}
}

func wrongMethod(h http.Header, method string) *httpError {
	h.Set("Allow", http.MethodPost)
	return httpErrorf(http.StatusMethodNotAllowed, "the method %s is not allowed: send the request with POST", quoteHeader(method))
}

func tooLarge() *httpError {
	return httpErrorf(http.StatusRequestEntityTooLarge, "the request is larger than the limit of %d bytes", xacml.MaxRequestBytes)
}

func unreadable(err error) *httpError {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return httpErrorf(http.StatusRequestTimeout, "the request's body did not arrive in time")
	}
	return httpErrorf(http.StatusBadRequest, "the request's body cannot be read: %w", err)
}

// wrongEncoding follows RFC 9110 §15.5.16.
func wrongEncoding(h http.Header, encodings []string) *httpError {
	h.Set("Accept-Encoding", "identity")
	return httpErrorf(http.StatusUnsupportedMediaType, "the Content-Encoding %s is not supported: send the request uncompressed", quoteHeader(encodings...))
}

func wrongType(h http.Header, contentType string) *httpError {
	h.Set("Accept", xacmlTypes.String())
	return httpErrorf(http.StatusUnsupportedMediaType, "the Content-Type %s is not supported: use one of %v", quoteHeader(contentType), xacmlTypes)
}

func notAcceptable(accept []string) *httpError {
	return httpErrorf(http.StatusNotAcceptable, "the Accept header %s allows none of %v", quoteHeader(accept...), xacmlTypes)
}

// quoteHeader joins, truncates and quotes a header's values for an error message.
func quoteHeader(lines ...string) string {
	const maxBytes = 100
	text := strings.Join(lines, ", ")
	if len(text) > maxBytes {
		text = text[:maxBytes] + "…"
	}
	return fmt.Sprintf("%q", text)
}
