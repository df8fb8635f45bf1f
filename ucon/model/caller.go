// Package model has the values that go into and come out of a
// [github.com/trucon/trucon/ucon.Service]: callers, tenants, entities, sessions,
// refusals and errors. Package ucon has an alias for each, so a program needs this
// one only to use them without linking the Service.
package model

import "time"

// A CallerKind says what a caller may do.
type CallerKind string

// The kinds of caller.
const (
	// AsOperator may do everything.
	AsOperator CallerKind = "operator"
	// AsAdmin may do everything within one tenant.
	AsAdmin CallerKind = "admin"
	// AsPEP is an enforcement point. It may ask for decisions, hold sessions and
	// report duties, in one tenant or in all.
	AsPEP CallerKind = "pep"
	// AsSubject may read itself, hold its own sessions, report and reset its own
	// duties, and use files.
	AsSubject CallerKind = "subject"
)

// A Caller is who makes a call. The zero Caller may do nothing.
type Caller struct {
	Kind CallerKind `json:"kind"`
	// Tenant, if set, confines the caller to that tenant.
	Tenant string `json:"tenant,omitempty"`
	// Subject is set for the kind AsSubject.
	Subject string `json:"subject,omitempty"`
	// Token is the id of the token that the caller showed, if any.
	Token string `json:"token,omitempty"`
	// Expires, if set, ends the sessions of a subject whose credential is not a Token.
	Expires time.Time `json:"expires,omitzero"`
}

// String names c in the audit log.
func (c Caller) String() string {
	if c.Token == "" {
		return string(c.Kind)
	}
	return string(c.Kind) + ":" + c.Token
}

// A Token is a credential that authenticates a caller.
type Token struct {
	ID string `json:"id"`
	// Secret is what the caller shows. It is given out once, and stored hashed.
	Secret string     `json:"token,omitempty"`
	Kind   CallerKind `json:"kind"`
	// Tenant, if set, confines the token's caller to that tenant.
	Tenant  string    `json:"tenant,omitempty"`
	Subject string    `json:"subject,omitempty"`
	Label   string    `json:"label,omitempty"`
	Created time.Time `json:"created"`
	// Expires is zero for never.
	Expires time.Time `json:"expires,omitzero"`
}
