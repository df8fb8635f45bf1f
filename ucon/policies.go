package ucon

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/service/admin"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/xacml"
)

// The methods on policies take a tenant, or "" for the operator's own.

// PutPolicyContext checks a document and puts it in force, in place of any with the same
// id. The tenant "" is the operator. If the document does not load, the error is [xacml.Diagnostics].
func (s *Service) PutPolicyContext(ctx context.Context, c Caller, tenantID string, document []byte, only ...Precondition) (_ Policy, warnings xacml.Diagnostics, _ error) {
	return admin.PutPolicy(ctx, s.state, c, tenantID, document, only)
}

// PutPolicy is [Service.PutPolicyContext] without a context.
func (s *Service) PutPolicy(c Caller, tenantID string, document []byte, only ...Precondition) (_ Policy, warnings xacml.Diagnostics, _ error) {
	return s.PutPolicyContext(context.Background(), c, tenantID, document, only...)
}

// RollBackContext puts an earlier revision in force again, as a new revision.
func (s *Service) RollBackContext(ctx context.Context, c Caller, tenantID, id string, revision int, only ...Precondition) (_ Policy, warnings xacml.Diagnostics, _ error) {
	return admin.RollBack(ctx, s.state, c, tenantID, id, revision, only)
}

// RollBack is [Service.RollBackContext] without a context.
func (s *Service) RollBack(c Caller, tenantID, id string, revision int, only ...Precondition) (_ Policy, warnings xacml.Diagnostics, _ error) {
	return s.RollBackContext(context.Background(), c, tenantID, id, revision, only...)
}

// DeletePolicyContext takes a policy out of force. Its revisions stay, to roll back to.
func (s *Service) DeletePolicyContext(ctx context.Context, c Caller, tenantID, id string, only ...Precondition) error {
	return admin.DeletePolicy(ctx, s.state, c, tenantID, id, only)
}

// DeletePolicy is [Service.DeletePolicyContext] without a context.
func (s *Service) DeletePolicy(c Caller, tenantID, id string, only ...Precondition) error {
	return s.DeletePolicyContext(context.Background(), c, tenantID, id, only...)
}

// PolicyContext returns a revision of a policy, or with 0 the one in force.
func (s *Service) PolicyContext(ctx context.Context, c Caller, tenantID, id string, revision int) (_ Policy, document []byte, _ error) {
	return admin.Policy(ctx, s.state, c, tenantID, id, revision)
}

// Policy is [Service.PolicyContext] without a context.
func (s *Service) Policy(c Caller, tenantID, id string, revision int) (_ Policy, document []byte, _ error) {
	return s.PolicyContext(context.Background(), c, tenantID, id, revision)
}

// PoliciesContext lists the uploaded policies that are in force.
func (s *Service) PoliciesContext(ctx context.Context, c Caller, tenantID string, p Paging) (Page[Policy], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[Policy], error) {
		return admin.Policies(ctx, s.state, c, tenantID, p)
	})
}

// Policies is [Service.PoliciesContext] without a context.
func (s *Service) Policies(c Caller, tenantID string, p Paging) (Page[Policy], error) {
	return s.PoliciesContext(context.Background(), c, tenantID, p)
}

// RevisionsContext lists all revisions of a policy, from the first.
func (s *Service) RevisionsContext(ctx context.Context, c Caller, tenantID, id string, p Paging) (Page[Policy], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[Policy], error) {
		return admin.Revisions(ctx, s.state, c, tenantID, id, p)
	})
}

// Revisions is [Service.RevisionsContext] without a context.
func (s *Service) Revisions(c Caller, tenantID, id string, p Paging) (Page[Policy], error) {
	return s.RevisionsContext(context.Background(), c, tenantID, id, p)
}

// SetPoliciesContext replaces [Config.Policies], as when their files have changed.
// If they do not link, nothing changes.
func (s *Service) SetPoliciesContext(ctx context.Context, policies []*xacml.Policy) error {
	return s.state.SetFilePolicies(ctx, policies)
}

// SetPolicies is [Service.SetPoliciesContext] without a context.
func (s *Service) SetPolicies(policies []*xacml.Policy) error {
	return s.SetPoliciesContext(context.Background(), policies)
}

// Warnings returns what is doubtful in the operator's policies.
func (s *Service) Warnings() xacml.Diagnostics { return s.state.Policies("").Finder.Warnings() }

// CheckDraftContext returns the errors that [Service.PutPolicy] would give, and the likely
// mistakes in a document. The id is empty unless it compiles. It changes nothing.
func (s *Service) CheckDraftContext(ctx context.Context, c Caller, tenantID string, document []byte) (id string, findings []xacml.Finding, err error) {
	err = admin.WithDraft(ctx, s.state, c, tenantID, document, func(ctx context.Context, draft *policyset.Draft) (err error) {
		id, findings, err = draft.Check(ctx, CheckObligation)
		return err
	})
	return id, findings, err
}

// CheckDraft is [Service.CheckDraftContext] without a context.
func (s *Service) CheckDraft(c Caller, tenantID string, document []byte) (id string, _ []xacml.Finding, _ error) {
	return s.CheckDraftContext(context.Background(), c, tenantID, document)
}

// DraftRevisionsContext returns the policies of a tenant or the operator as they are, and as
// they would be after [Service.PutPolicy], for [xacml.Compare]. They have only documents
// that the caller may read. If hides is set they refer to others, and the caller may
// learn of their Results nothing but the decisions. It changes nothing.
func (s *Service) DraftRevisionsContext(ctx context.Context, c Caller, tenantID string, document []byte) (before, after xacml.Revision, hides bool, err error) {
	err = admin.WithDraft(ctx, s.state, c, tenantID, document, func(ctx context.Context, draft *policyset.Draft) (err error) {
		before, after, hides, err = draft.Versions(ctx, c.Kind == AsOperator)
		return err
	})
	return before, after, hides, err
}

// DraftRevisions is [Service.DraftRevisionsContext] without a context.
func (s *Service) DraftRevisions(c Caller, tenantID string, document []byte) (before, after xacml.Revision, hides bool, _ error) {
	return s.DraftRevisionsContext(context.Background(), c, tenantID, document)
}

// ExplainDraft is [Service.Explain] as it would be after [Service.PutPolicy], and has
// the errors of both. It changes nothing.
func (s *Service) ExplainDraft(ctx context.Context, c Caller, tenantID string, document []byte, r *xacml.Request) ([]Explanation, error) {
	var sets policyset.Sets
	err := admin.WithDraft(ctx, s.state, c, tenantID, document, func(ctx context.Context, draft *policyset.Draft) (err error) {
		sets, _, err = draft.Link(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return s.pdp.Explain(ctx, c, r, sets)
}

// CheckObligation says why a session obligation in a policy could never be carried
// out. It is for [xacml.Checks], and applies the same rules as a session.
func CheckObligation(o xacml.ObligationExpression) error { return session.CheckObligation(o) }
