package ucon

import (
	"cmp"

	"github.com/trucon/trucon/xacml"
)

// Policy returns a revision of a policy, or with 0 the one in force.
func (s *Service) Policy(c Caller, tenantID, id string, revision int) (_ Policy, document []byte, _ error) {
	tenantID = normal(tenantID)
	set, err := s.policiesOf(c, tenantID)
	if err != nil {
		return Policy{}, nil, err
	}
	record, err := get[revisionRecord](s.journal, tableRevisions, revisionKey(tenantID, id, cmp.Or(revision, set.uploaded[id].revision)))
	if record == nil {
		return Policy{}, nil, cmp.Or(err, notFound("such revision of the policy", id))
	}
	return record.Policy, record.Document, nil
}

// Policies lists the uploaded policies that are in force.
func (s *Service) Policies(c Caller, tenantID string, p Paging) (Page[Policy], error) {
	tenantID = normal(tenantID)
	if _, err := s.policiesOf(c, tenantID); err != nil {
		return Page[Policy]{}, err
	}
	return list(s, tablePolicies, under(tenantID), p, func(id string, head *policyHead) (*Policy, error) {
		if head.Deleted {
			return nil, nil
		}
		return get[Policy](s.journal, tableRevisions, revisionKey(tenantID, id, head.Revision))
	})
}

// Revisions lists all revisions of a policy, from the first.
func (s *Service) Revisions(c Caller, tenantID, id string, p Paging) (Page[Policy], error) {
	if _, _, err := s.Policy(c, tenantID, id, 1); err != nil {
		return Page[Policy]{}, err
	}
	return list(s, tableRevisions, under(normal(tenantID), id), p, func(_ string, policy *Policy) (*Policy, error) { return policy, nil })
}

// Warnings returns what is doubtful in the operator's policies.
func (s *Service) Warnings() xacml.Diagnostics {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.operator.finder.Warnings()
}
