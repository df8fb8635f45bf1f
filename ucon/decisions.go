package ucon

import (
	"context"

	"github.com/trucon/trucon/xacml"
)

// Decide answers an XACML request, with the stored subjects and objects behind it.
// It returns obligations, and executes none. Its audit records are durable within
// 100 ms, or in a cluster before it returns; if the store falls behind, it waits.
func (s *Service) Decide(ctx context.Context, c Caller, r *xacml.Request) (xacml.Response, error) {
	return s.pdp.Decide(ctx, c, r)
}

// Explain decides as [Service.Decide] does, and explains each decision to the operator
// or an admin. An admin learns only the decision of the operator's policies, and
// nothing of other tenants'. It grants nothing, and so is not recorded.
func (s *Service) Explain(ctx context.Context, c Caller, r *xacml.Request) ([]Explanation, error) {
	return s.pdp.Explain(ctx, c, r, nil)
}

// Judge answers inquiries in turn, up to the first whose Verdict isLast accepts. Once the
// Verdicts hold 16 MiB, the rest are Indeterminate. It changes nothing, and keeps audit
// records as [Service.Decide] does.
func (s *Service) Judge(ctx context.Context, c Caller, inquiries []Inquiry, isLast func(Verdict) bool) ([]Verdict, error) {
	return s.pdp.Judge(ctx, c, inquiries, isLast)
}

// Search returns the ids that would each get a Permit in place of the one that q leaves
// empty: those of stored subjects or objects, or the actions that the policies name.
//
// A page ends early, and may be empty, after 10,000 candidates or half the time that ctx
// allows. Its Next is then an id that was not permitted, and must not be shown to the
// caller. A page gets one audit record.
func (s *Service) Search(ctx context.Context, c Caller, q Inquiry, p Paging) (Page[string], error) {
	return s.pdp.Search(ctx, c, q, p)
}
