package server

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// A refusal says why a request to /pdp was not decided.
type refusal struct {
	code  int
	cause error
}

// refusalCodes are all that a refusal can have.
var refusalCodes = []int{
	http.StatusBadRequest,
	http.StatusMethodNotAllowed,
	http.StatusNotAcceptable,
	http.StatusRequestTimeout,
	http.StatusRequestEntityTooLarge,
	http.StatusUnsupportedMediaType,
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
