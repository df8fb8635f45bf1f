package ucon

import (
	"slices"
	"time"
)

// A CallerKind is what a caller is allowed.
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
	// Tenant, if set, is the only tenant that the caller counts in.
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

// must refuses a caller that is neither the operator nor of one of the kinds.
func (c Caller) must(kinds ...CallerKind) error {
	if c.Kind == AsOperator || slices.Contains(kinds, c.Kind) && (c.Kind != AsAdmin || c.Tenant != "") {
		return nil
	}
	return forbidden("a caller of the kind %q may not do this", c.Kind)
}

// mustManage refuses a caller that does not manage a tenant, whether or not that
// exists. The empty name stands for what is the operator's own.
func (c Caller) mustManage(tenant string) error {
	if err := c.must(AsAdmin); err != nil {
		return err
	}
	if c.Kind != AsOperator && c.Tenant != tenant {
		return forbidden("this caller manages the tenant %q alone", c.Tenant)
	}
	return nil
}

// reaches reports whether c counts in any of the tenants.
func (c Caller) reaches(tenants []string) bool {
	return c.Tenant == "" || slices.Contains(tenants, c.Tenant)
}

// actsFor reports whether c may speak for a subject, tenants aside.
func (c Caller) actsFor(subject string) bool { return c.Kind != AsSubject || c.Subject == subject }

// narrow returns the tenant that a list is to be of, or "" for all.
func (c Caller) narrow(wanted string) (string, error) {
	switch wanted = normal(wanted); {
	case c.Tenant == "":
		return wanted, nil
	case wanted != "" && wanted != c.Tenant:
		return "", forbidden("this caller counts in the tenant %q alone", c.Tenant)
	}
	return c.Tenant, nil
}

// confine returns what c may know of the particulars of a decision in some tenants.
func (c Caller) confine(tenants []string, detail string, duties []Duty) (string, []Duty) {
	if c.Tenant == "" || len(tenants) < 2 {
		return detail, duties
	}
	return "", slices.DeleteFunc(duties, func(d Duty) bool { return d.Tenant != c.Tenant })
}
