package ucon

import (
	"slices"

	"github.com/trucon/trucon/xacml"
)

// merge adds to e's result what comes with one part's.
func (e *evaluation) merge(part *evaluated) {
	all, r := &e.result, &part.result
	if r.Policies != nil && all.Policies == nil {
		all.Policies = []xacml.PolicyID{}
	}
	if e.view.isBeyond(part.Tenant) {
		r.Policies, r.Status = nil, withheld(r.Status)
	}
	earlier := all.Policies
	for _, id := range r.Policies {
		if len(earlier) == 0 || !slices.Contains(earlier[:min(len(earlier), maxRemembered)], id) {
			all.Policies = append(all.Policies, id)
		}
	}
	if r.Decision != all.Decision {
		return
	}
	if all.Status.Code == xacml.StatusOK {
		all.Status = r.Status
	}
	all.Advice = append(all.Advice, r.Advice...)
	before := len(all.Obligations)
	for _, o := range r.Obligations {
		if !part.ByOperator || !e.joinEarlier(o, part.Tenant, before) {
			all.Obligations, e.origins = append(all.Obligations, o), append(e.origins, part.origin)
		}
	}
}

// withheld returns a status without its particulars.
func withheld(status xacml.Status) xacml.Status {
	if status.Code == xacml.StatusOK {
		return status
	}
	return xacml.Status{Code: xacml.StatusProcessingError, Message: "the decision has failed in another tenant"}
}

// joinEarlier looks among the first n obligations for the same as one that the
// operator's policies have given in a tenant, and adds the tenant to its origin.
// An update must not be made once for each. A temporary attribute or a duty is
// one tenant's, so each has its own.
func (e *evaluation) joinEarlier(o xacml.Obligation, tenant string, n int) (found bool) {
	if o.ID == obligationTemporary || o.ID == obligationDuty {
		return false
	}
	for i, other := range e.result.Obligations[:n] {
		from := &e.origins[i]
		if from.ByOperator && other.ID == o.ID && !slices.Contains(from.Also, tenant) && slices.EqualFunc(other.Assignments, o.Assignments, sameAssignment) {
			from.Also = append(from.Also, tenant)
			return true
		}
	}
	return false
}

func sameAssignment(a, b xacml.Assignment) bool {
	return a.ID == b.ID && a.Category == b.Category && a.Issuer == b.Issuer && a.Value.Equal(b.Value)
}
