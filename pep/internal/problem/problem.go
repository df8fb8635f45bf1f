// Package problem answers with the problem details of RFC 9457.
package problem

import (
	"encoding/json"
	"net/http"

	"github.com/trucon/trucon/ucon"
)

// Details say why a request has failed. As an error, they are fit to be shown.
type Details struct {
	Title  string      `json:"title"`
	Status int         `json:"status"`
	Detail string      `json:"detail,omitempty"`
	Reason string      `json:"reason,omitempty"`
	Duties []ucon.Duty `json:"duties,omitempty"`
}

// New returns the details for a status.
func New(status int, detail string) *Details { return &Details{Status: status, Detail: detail} }

// Refused leaves out a refusal's detail, which is about policies that an
// enforcement point's clients have no business with.
func Refused(r *ucon.Refusal) *Details {
	return &Details{Status: http.StatusForbidden, Reason: r.Reason, Duties: r.Duties}
}

func (d *Details) Error() string { return d.Detail }

// Write sends d as the whole response.
func (d Details) Write(w http.ResponseWriter) {
	d.Title = http.StatusText(d.Status)
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(d.Status)
	_ = json.NewEncoder(w).Encode(d) // the client has gone
}
