package ucon

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// A policySet is the live policies of a tenant or of the operator. It is replaced,
// never changed.
type policySet struct {
	uploaded map[string]livePolicy // by id
	// finder is nil for a tenant without policies.
	finder *finder.Finder
	// refers is set if any policy has a reference, which may be to the operator's.
	refers bool
	// actions returns the names that the policies test the action for. It is nil if finder is.
	actions func() []string
}

// revisionOf returns 0 for a policy that was not uploaded to set.
func (set *policySet) revisionOf(id xacml.PolicyID) int {
	if live, uploaded := set.uploaded[id.ID]; uploaded && live.compiled.ID() == id {
		return live.revision
	}
	return 0
}

func (set *policySet) has(id xacml.PolicyID) bool {
	return set.finder.ByReference(xacml.Reference{IsSet: id.IsSet, ID: id.ID, Version: id.Version}) != nil
}

type livePolicy struct {
	compiled *xacml.Policy
	revision int
}

// A policyHead says which revision of a policy is the last, and whether it is live.
type policyHead struct {
	Revision int  `json:"revision"`
	Deleted  bool `json:"deleted,omitempty"`
}

type revisionRecord struct {
	Policy
	// Document is the XML as it was uploaded, byte for byte.
	Document []byte `json:"document"`
}

func revisionKey(tenant, id string, revision int) string {
	return key(tenant, id, fmt.Sprintf("%010d", revision))
}

// link returns a tenant's set, or the operator's if operator is nil. files are
// the operator's policies from outside the store.
func (s *Service) link(uploaded map[string]livePolicy, files []*xacml.Policy, operator *policySet) (_ *policySet, err error) {
	set, options, policies := &policySet{uploaded: uploaded}, s.config.Roots, slices.Clone(files)
	if operator != nil {
		if len(uploaded) == 0 {
			return set, nil
		}
		options, policies = finder.Options{Parent: operator.finder}, nil
	}
	for _, id := range slices.Sorted(maps.Keys(uploaded)) {
		policies = append(policies, uploaded[id].compiled)
		set.refers = set.refers || len(uploaded[id].compiled.References()) > 0
	}
	set.finder, err = finder.New(s.config.Engine, policies, options)
	set.actions = sync.OnceValue(func() []string { return set.finder.PDP().StringsComparedWith(xacml.Action, xacml.ActionID) })
	return set, err
}

// A relinking is new policy sets, by tenant, with "" for the operator's.
type relinking map[string]*policySet

// relink links the changed policies of a tenant or the operator, and compiles
// nothing. The caller holds linking.
func (s *Service) relink(tenantID string, uploaded map[string]livePolicy, files []*xacml.Policy) (_ relinking, err error) {
	sets := relinking{}
	s.mu.RLock()
	operator := s.operator
	if tenantID == "" {
		for name, t := range s.tenants {
			if t.policies.refers {
				sets[name] = t.policies
			}
		}
	}
	s.mu.RUnlock()
	if tenantID != "" {
		sets[tenantID], err = s.link(uploaded, nil, operator)
		return sets, err
	}
	if operator, err = s.link(uploaded, files, nil); err != nil {
		return nil, err
	}
	for name, old := range sets {
		if sets[name], err = s.link(old.uploaded, nil, operator); err != nil {
			return nil, fmt.Errorf("the policies of the tenant %q would no longer load: %w", name, err)
		}
	}
	sets[""] = operator
	return sets, nil
}

// adopt puts sets in force. It passes over a tenant that has been deleted with its policies.
func (st *state) adopt(sets relinking) {
	for name, set := range sets {
		if name == "" {
			st.operator = set
		} else if owner := st.tenants[name]; owner != nil {
			owner.policies = set
		}
	}
}
