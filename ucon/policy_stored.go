package ucon

import (
	"cmp"
	"fmt"
	"maps"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// linkStored returns the policy sets of st that differ once some policyHeads have
// changed. It always has the operator's if st has none yet.
func (s *Service) linkStored(st *state, heads map[string][]byte, documents getter) (relinking, error) {
	byTenant := map[string]map[string]*policyHead{}
	if st.operator == nil {
		byTenant[""] = nil
	}
	err := eachChanged(tables{tablePolicies: heads}, tablePolicies, func(id string, head *policyHead) {
		name, id, _ := strings.Cut(id, separator)
		changed := byTenant[name]
		put(&changed, id, head)
		byTenant[name] = changed
	})
	if err != nil {
		return nil, err
	}
	sets, operator := relinking{}, st.operator
	if changed, found := byTenant[""]; found {
		if operator, err = s.linkChanged(st.operator, "", changed, documents, nil); err != nil {
			return nil, err
		}
		sets[""] = operator
		delete(byTenant, "")
		for name, t := range st.tenants {
			if t.policies.refers && byTenant[name] == nil {
				byTenant[name] = nil
			}
		}
	}
	for name, changed := range byTenant {
		var old *policySet
		if t := st.tenants[name]; t != nil {
			old = t.policies
		}
		if sets[name], err = s.linkChanged(old, name, changed, documents, operator); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

// linkChanged compiles only the policies that have changed in a set, which may be nil.
func (s *Service) linkChanged(old *policySet, tenantID string, changed map[string]*policyHead, from getter, operator *policySet) (*policySet, error) {
	uploaded := map[string]livePolicy{}
	if old != nil {
		maps.Copy(uploaded, old.uploaded)
	}
	var documents []xacml.Document
	for id, head := range changed {
		if delete(uploaded, id); head == nil || head.Deleted {
			continue
		}
		record, err := get[revisionRecord](from, tableRevisions, revisionKey(tenantID, id, head.Revision))
		if record == nil {
			return nil, cmp.Or(err, fmt.Errorf("the store lacks revision %d of the policy %q", head.Revision, id))
		}
		documents = append(documents, xacml.Document{Name: id, Data: record.Document})
	}
	compiled, err := s.config.Engine.Compile(documents...)
	if err != nil {
		return nil, fmt.Errorf("the stored policies of the tenant %q do not load: %w", tenantID, err)
	}
	for i, p := range compiled {
		uploaded[p.ID().ID] = livePolicy{p, changed[documents[i].Name].Revision}
	}
	return s.link(uploaded, s.config.Policies, operator)
}
