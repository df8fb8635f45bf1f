package xacml

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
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

// combined merges Results into one, by §3 of the Multiple Decision Profile.
func combined(results []Result) Result {
	if len(results) == 1 {
		return results[0]
	}
	all := Result{Decision: results[0].Decision, Status: exportStatus(nil)}
	seen := map[PolicyID]bool{}
	for _, result := range results {
		switch {
		case result.Decision == Indeterminate:
			return uncombined("one of them is Indeterminate: " + result.Status.Message)
		case len(result.Obligations)+len(result.Advice) > 0:
			return uncombined("one of them has obligations or advice")
		case result.Decision != all.Decision:
			return uncombined("they differ")
		}
		if result.Policies != nil && all.Policies == nil {
			all.Policies = []PolicyID{}
		}
		for _, id := range result.Policies {
			if !seen[id] {
				seen[id] = true
				all.Policies = append(all.Policies, id)
			}
		}
	}
	return all
}

func uncombined(reason string) Result {
	return Result{Status: exportStatus(status.Processing("the decisions cannot be combined, because %s", reason))}
}

func exportDecision(d combining.Decision) Decision {
	switch d {
	case combining.Permit:
		return Permit
	case combining.Deny:
		return Deny
	case combining.NotApplicable:
		return NotApplicable
	default:
		return Indeterminate
	}
}

func exportStatus(s *status.Status) Status {
	if s == nil {
		return Status{Code: StatusOK}
	}
	return Status{s.Code, s.Message, s.Missing}
}

func exportObligations(all []eval.Obligation) (obligations []Obligation, advice []Advice) {
	size := 0
	for _, o := range all {
		for _, bag := range o.Values {
			size += len(bag)
		}
	}
	assignments := make([]Assignment, 0, size)
	for _, o := range all {
		start := len(assignments)
		for i, bag := range o.Values {
			a := &o.Assignments[i]
			for j := range bag {
				assignments = append(assignments, Assignment{a.ID, a.Category, a.Issuer, Value{bag[j]}})
			}
		}
		exported := Obligation{o.ID, assignments[start:len(assignments):len(assignments)]}
		if o.IsAdvice {
			advice = append(advice, exported)
		} else {
			obligations = append(obligations, exported)
		}
	}
	return obligations, advice
}

// exportPolicies never returns nil.
func exportPolicies(applied []eval.Applied) []PolicyID {
	ids, seen := []PolicyID{}, map[PolicyID]bool{}
	for _, policy := range applied {
		if id := exportIdentity(policy.Identity); !seen[id] {
			seen[id] = true
			ids = append(ids, id)
		}
	}
	return ids
}

func hasReturned(categories []request.Category) bool {
	for i := range categories {
		if categories[i].Returned {
			return true
		}
	}
	return false
}

// stepsPerElement is about the bytes of markup in an element that is returned.
const stepsPerElement = 80

// returnedAttributes returns the attributes that have IncludeInResult, or nil if the meter
// runs out. They are charged by size, as each Result may repeat them.
func returnedAttributes(categories []request.Category, meter *work.Meter) (list []Category) {
	for _, c := range categories {
		if !c.Returned {
			continue
		}
		if !meter.Spend(stepsPerElement+len(c.Attributes)) || !meter.Spend(value.WrittenLen(c.ID())) {
			return nil
		}
		category := Category{ID: c.ID()}
		for _, a := range c.Attributes {
			if !a.IncludeInResult {
				continue
			}
			if !chargeReturned(&a, meter) {
				return nil
			}
			category.Attributes = append(category.Attributes, Attribute{a.ID(), exportBag(a.Values), a.Issuer, true})
		}
		list = append(list, category)
	}
	return list
}

func chargeReturned(a *request.Attribute, meter *work.Meter) bool {
	if !meter.Spend(stepsPerElement + value.WrittenLen(a.ID(), a.Issuer)) {
		return false
	}
	for i := range a.Values {
		if !meter.Spend(stepsPerElement + a.Values[i].WrittenSize()) {
			return false
		}
	}
	return true
}
