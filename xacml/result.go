package xacml

import (
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/status"
)

// A Decision is the answer to a request. The zero Decision is Indeterminate.
type Decision uint8

// The decisions (§5.53). Grant access on Permit alone, and only if you can
// fulfil its obligations.
const (
	Indeterminate Decision = iota
	NotApplicable
	Deny
	Permit
)

// String returns the name that d has in a Response.
func (d Decision) String() string {
	switch d {
	case Permit:
		return "Permit"
	case Deny:
		return "Deny"
	case NotApplicable:
		return "NotApplicable"
	default:
		return "Indeterminate"
	}
}

// A Response holds one Result or more.
type Response struct {
	Results []Result
	// version is that of the request.
	version schema.Version
}

// A Result is one decision and all that comes with it (§5.48).
type Result struct {
	Decision    Decision
	Status      Status
	Obligations []Obligation
	Advice      []Advice
	// Categories hold the request's attributes that have IncludeInResult.
	Categories []Category
	// Policies are those that were evaluated and gave Permit or Deny, whatever
	// the Decision. It is nil unless the request has ReturnPolicyIDList.
	Policies []PolicyID
}

// A Status says why a decision is Indeterminate. For any other, its Code is StatusOK.
type Status struct {
	Code    string
	Message string
	missing *status.Designator
}

// Missing returns attributes that a policy needed and the request lacked
// (§5.58). There may be more.
func (s Status) Missing() []Designator {
	if s.missing == nil {
		return nil
	}
	return []Designator{Designator(*s.missing)}
}

// An Obligation is something that the enforcement point must do.
type Obligation struct {
	ID          string
	Assignments []Assignment
}

// Advice is like an Obligation, but may be ignored.
type Advice = Obligation

// An Assignment is an argument of an obligation or advice. Category and Issuer
// may be empty.
type Assignment struct {
	ID       string
	Category string
	Issuer   string
	Value    Value
}
