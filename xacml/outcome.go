package xacml

// This file copies what the evaluator found out of its pooled memory.

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
)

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

func exportNotices(notices []eval.Notice) (obligations []Obligation, advice []Advice) {
	size := 0
	for _, notice := range notices {
		for _, bag := range notice.Values {
			size += len(bag)
		}
	}
	all := make([]Assignment, 0, size)
	for _, notice := range notices {
		start := len(all)
		for i, bag := range notice.Values {
			a := &notice.Assignments[i]
			for j := range bag {
				all = append(all, Assignment{a.ID, a.Category, a.Issuer, Value{bag[j]}})
			}
		}
		exported := Obligation{notice.ID, all[start:len(all):len(all)]}
		if notice.IsAdvice {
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
			seen[id], ids = true, append(ids, id)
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

// returned returns the attributes that have IncludeInResult, or nil if the meter
// runs out. They are charged by size, as each Result may repeat them.
func returned(categories []request.Category, meter *work.Meter) (list []Category) {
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
			if !payToReturn(&a, meter) {
				return nil
			}
			category.Attributes = append(category.Attributes, Attribute{a.ID(), exportBag(a.Values), a.Issuer, true})
		}
		list = append(list, category)
	}
	return list
}

func payToReturn(a *request.Attribute, meter *work.Meter) bool {
	paid := meter.Spend(stepsPerElement + value.WrittenLen(a.ID(), a.Issuer))
	for i := 0; i < len(a.Values) && paid; i++ {
		paid = meter.Spend(stepsPerElement + a.Values[i].WrittenSize())
	}
	return paid
}
