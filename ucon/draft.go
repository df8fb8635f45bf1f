package ucon

import (
	"context"
	"maps"

	"github.com/trucon/trucon/xacml"
)

// A draft is a document that is linked as if it had been published. It takes no lock
// for that, and never becomes part of the state.
type draft struct {
	*Service
	tenant string
	// These are of one moment. live is the tenant's set or the operator's.
	live, operator *policySet
	files          []*xacml.Policy

	id       string
	document []byte
	sets     relinking
}

// startDraft returns a draft that is yet to be compiled and linked.
func (s *Service) startDraft(c Caller, tenantID string, document []byte) (*draft, error) {
	d := &draft{Service: s, tenant: normal(tenantID), document: document}
	if d.tenant == "" {
		return read(s, func() (*draft, error) {
			d.live, d.operator, d.files = s.operator, s.operator, s.config.Policies
			return d, c.must()
		})
	}
	return readTenant(s, c, d.tenant, func(t *tenant) (*draft, error) {
		d.live, d.operator = t.policies, s.operator
		return d, nil
	})
}

// linkDraft fails as [Service.PutPolicy] would.
func (s *Service) linkDraft(c Caller, tenantID string, document []byte) (*draft, error) {
	d, err := s.startDraft(c, tenantID, document)
	if err != nil {
		return nil, err
	}
	compiled, err := s.compile(document)
	if err != nil {
		return nil, err
	}
	return d, d.put(compiled)
}

func (d *draft) put(compiled *xacml.Policy) (err error) {
	uploaded := map[string]livePolicy{}
	maps.Copy(uploaded, d.live.uploaded)
	d.id = compiled.ID().ID
	uploaded[d.id] = livePolicy{compiled: compiled}
	if d.tenant == "" {
		d.sets, err = d.relink("", uploaded, d.files)
	} else {
		// An explanation hides the operator's set that it is given, so that must be
		// the one that the references lead into, even if it is replaced meanwhile.
		d.sets = relinking{"": d.operator}
		d.sets[d.tenant], err = d.link(uploaded, nil, d.operator)
	}
	if err != nil {
		return asConflict(err)
	}
	return nil
}

// ExplainDraft is [Service.Explain] as it would be after [Service.PutPolicy], and has
// the errors of both. It changes nothing.
func (s *Service) ExplainDraft(ctx context.Context, c Caller, tenantID string, document []byte, r *xacml.Request) ([]Explanation, error) {
	d, err := s.linkDraft(c, tenantID, document)
	if err != nil {
		return nil, err
	}
	return s.explainWith(ctx, c, r, d.sets)
}

// suppose has v see sets in place of the live ones.
func (v *view) suppose(sets relinking) {
	if set := sets[""]; set != nil {
		v.operator = set
	}
	for i, sc := range v.scopes {
		if set := sets[sc.name]; set != nil && sc.name != "" {
			v.scopes[i].policies = set
		}
	}
}
