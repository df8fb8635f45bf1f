// Package problem writes and reads the problem details of RFC 9457, with which the
// API, the file gateway and the middleware answer a request that has failed.
package problem

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon"
)

// Details say why a request has failed. Their type is the default, about:blank.
// Used as an error, they mark a message that a client may be shown.
type Details struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail,omitempty"`

	// Field names the part of the request that is at fault.
	Field       string       `json:"field,omitempty"`
	Diagnostics []Diagnostic `json:"diagnostics,omitempty"`

	// Limit names what has run out, for 429 and 507. RetryAfter goes into the header of that name.
	Limit      ucon.Limit    `json:"limit,omitempty"`
	RetryAfter time.Duration `json:"-"`

	// The rest are the members of a [ucon.Refusal].
	Decision    string            `json:"decision,omitempty"`
	Reason      string            `json:"reason,omitempty"`
	Duties      []ucon.Duty       `json:"duties,omitempty"`
	Obligations []ucon.Obligation `json:"obligations,omitempty"`
	Advice      []ucon.Obligation `json:"advice,omitempty"`
}

// A Diagnostic is an error or a warning at a position in a policy.
type Diagnostic struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	Column   int    `json:"column"`
	Severity string `json:"severity"`
	Message  string `json:"message"`
}

// New returns details that have only a status and a message.
func New(status int, detail string) *Details { return &Details{Status: status, Detail: detail} }

// FromRefusal returns all of a refusal, for a caller of the PDP.
func FromRefusal(r *ucon.Refusal) *Details {
	return &Details{
		Status: http.StatusForbidden, Detail: r.Detail,
		Decision: r.Decision, Reason: r.Reason, Duties: r.Duties, Obligations: r.Obligations, Advice: r.Advice,
	}
}

// Refused returns only the reason and the duties of a refusal, for the clients of an
// enforcement point. The rest would tell them about the policies.
func Refused(r *ucon.Refusal) *Details {
	return &Details{Status: http.StatusForbidden, Reason: r.Reason, Duties: r.Duties}
}

// kinds pairs the kinds of [ucon.Error] with statuses. The first match counts.
var kinds = []struct {
	kind   error
	status int
}{
	{ucon.ErrUnauthenticated, http.StatusUnauthorized},
	{ucon.ErrForbidden, http.StatusForbidden},
	{ucon.ErrNotFound, http.StatusNotFound},
	{ucon.ErrConflict, http.StatusConflict},
	{ucon.ErrOverLimit, http.StatusTooManyRequests},
	{ucon.ErrNoRoom, http.StatusInsufficientStorage},
	{ucon.ErrInvalid, http.StatusBadRequest},
	{ucon.ErrInvalid, http.StatusRequestEntityTooLarge},
}

// FromError returns the details of an error in a request.
func FromError(e *ucon.Error) *Details {
	d := &Details{Status: http.StatusBadRequest, Detail: e.Error(), Field: e.Field, Limit: e.Limit, RetryAfter: e.RetryAfter}
	for _, k := range kinds {
		if errors.Is(e.Kind, k.kind) {
			d.Status = k.status
			break
		}
	}
	return d
}

func (d *Details) Error() string { return d.Detail }

// SetRetryAfter gives a 429 its Retry-After: whole seconds, rounded up, and at least one.
func (d *Details) SetRetryAfter(h http.Header) {
	if d.Status == http.StatusTooManyRequests {
		h.Set("Retry-After", strconv.Itoa(max(1, int(math.Ceil(d.RetryAfter.Seconds())))))
	}
}

// Write sends d as the whole response.
func (d Details) Write(w http.ResponseWriter) {
	d.Title = http.StatusText(d.Status)
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("Cache-Control", "no-store")
	d.SetRetryAfter(w.Header())
	w.WriteHeader(d.Status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(d) // an error means that the client has gone
}

// Read returns the details in the first limit bytes of a response. A proxy may answer
// with anything, and the details then have only the status.
func Read(response *http.Response, limit int64) *Details {
	d := new(Details)
	_ = json.NewDecoder(io.LimitReader(response.Body, limit)).Decode(d)
	d.Status = response.StatusCode
	if seconds, err := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 31); err == nil {
		d.RetryAfter = time.Duration(seconds) * time.Second
	}
	return d
}

// Cause undoes [FromRefusal] and [FromError]. It returns nil for a status that neither
// gives. The fallback is the message if d has none.
func (d *Details) Cause(fallback string) error {
	if d.Status == http.StatusForbidden && d.Reason != "" {
		return &ucon.Refusal{
			Decision: d.Decision, Reason: d.Reason, Detail: d.Detail, Duties: d.Duties, Obligations: d.Obligations, Advice: d.Advice,
		}
	}
	if d.Limit == "" && (d.Status == http.StatusTooManyRequests || d.Status == http.StatusInsufficientStorage) {
		return nil // A proxy has answered.
	}
	for _, k := range kinds {
		if k.status == d.Status {
			message := cmp.Or(strings.TrimPrefix(d.Detail, d.Field+": "), fallback)
			return &ucon.Error{Kind: k.kind, Field: d.Field, Message: message, Limit: d.Limit, RetryAfter: d.RetryAfter}
		}
	}
	return nil
}
