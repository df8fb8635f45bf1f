package server

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"strings"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/xacml"
)

// A refusal says why a request was not carried out.
type refusal struct {
	code  int
	cause error
}

// refusalCodes are all that a refusal can have.
var refusalCodes = []int{
	http.StatusBadRequest,
	http.StatusUnauthorized,
	http.StatusForbidden,
	http.StatusMethodNotAllowed,
	http.StatusNotAcceptable,
	http.StatusRequestTimeout,
	http.StatusRequestEntityTooLarge,
	http.StatusUnsupportedMediaType,
	http.StatusServiceUnavailable,
}

// response is a syntax-error, unless the request itself is not at fault.
func (r *refusal) response() xacml.Response {
	response := xacml.Malformed(r.cause)
	switch r.code {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusServiceUnavailable:
		response.Results[0].Status.Code = xacml.StatusProcessingError
	}
	return response
}

// turnedDown is the refusal for an error from the gate or the Service.
func turnedDown(h http.Header, r *http.Request, log *slog.Logger, err error) *refusal {
	code, detail := api.Explain(err)
	switch {
	case code == http.StatusUnauthorized:
		api.Challenge(h, r)
	case code == http.StatusServiceUnavailable && !api.IsOutage(err):
		log.Error("a request failed", "method", r.Method, "error", err)
	}
	return &refusal{code, errors.New(detail)}
}

func refuse(code int, format string, args ...any) *refusal {
	return &refusal{code, fmt.Errorf(format, args...)}
}

func wrongMethod(h http.Header, method string) *refusal {
	h.Set("Allow", http.MethodPost)
	return refuse(http.StatusMethodNotAllowed, "the method %s is not allowed: send the request with POST", quote(method))
}

func tooLarge() *refusal {
	return refuse(http.StatusRequestEntityTooLarge, "the request is larger than the limit of %d bytes", xacml.MaxRequestBytes)
}

func unreadable(err error) *refusal {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return refuse(http.StatusRequestTimeout, "the request's body did not arrive in time")
	}
	return refuse(http.StatusBadRequest, "the request's body cannot be read: %w", err)
}

// wrongEncoding follows RFC 9110 §15.5.16.
func wrongEncoding(h http.Header, encodings []string) *refusal {
	h.Set("Accept-Encoding", "identity")
	return refuse(http.StatusUnsupportedMediaType, "the Content-Encoding %s is not supported: send the request uncompressed", quote(encodings...))
}

func wrongType(h http.Header, contentType string) *refusal {
	h.Set("Accept", xacmlTypes.String())
	return refuse(http.StatusUnsupportedMediaType, "the Content-Type %s is not supported: use one of %v", quote(contentType), xacmlTypes)
}

func notAcceptable(accept []string) *refusal {
	return refuse(http.StatusNotAcceptable, "the Accept header %s allows none of %v", quote(accept...), xacmlTypes)
}

// quote quotes the lines of a header for a message, and cuts them short.
func quote(lines ...string) string {
	const maxBytes = 100
	text := strings.Join(lines, ", ")
	if len(text) > maxBytes {
		text = text[:maxBytes] + "…"
	}
	return fmt.Sprintf("%q", text)
}
