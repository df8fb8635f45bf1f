// Package policyset has the policies of a tenant or of the operator: their stored
// revisions, their linking, and drafts. It takes no lock.
//
// Wherever it takes a tenant, "" is the operator.
package policyset

import (
	"fmt"
	"slices"
	"sync"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/xacml"
)

// A Set is the policies that are in force for a tenant or the operator, linked. It is
// immutable. The zero Set has none.
type Set struct {
	Uploaded Uploads
	// Files are the operator's policies from outside the store.
	Files []*xacml.Policy
	// Finder is nil for a tenant without policies.
	Finder *finder.Finder
	// HasReferences is set if an uploaded policy has a reference. A tenant's may lead
	// into the operator's Set, and must be linked again when that is replaced.
	HasReferences bool

	actions func() []string
}

// Sets are by tenant.
type Sets map[string]*Set

// IsEmpty reports whether s, which may be nil, has nothing to evaluate.
func (s *Set) IsEmpty() bool { return s == nil || s.Finder == nil }

// RevisionOf returns 0 for a policy that was not uploaded to s.
func (s *Set) RevisionOf(id xacml.PolicyID) int {
	if upload := s.Uploaded.Get(id.ID); upload.Policy != nil && upload.Policy.ID() == id {
		return upload.Revision
	}
	return 0
}

// Has reports whether a reference to a policy would resolve in s.
func (s *Set) Has(id xacml.PolicyID) bool {
	return s.Finder.ByReference(xacml.Reference{IsSet: id.IsSet, ID: id.ID, Version: id.Version}) != nil
}

// Actions returns the strings that the policies compare the action's id with.
func (s *Set) Actions() []string {
	if s.IsEmpty() {
		return nil
	}
	return s.actions()
}

// A Linker compiles and links policies.
type Linker struct {
	Engine *xacml.Engine
	// Roots says which of the operator's policies are roots.
	Roots finder.Options
}

// unnamed is the name of a document whose id is not known.
const unnamed = "upload"

// Compile compiles an upload. It names the document after its id, so that diagnostics
// which concern several uploads tell them apart.
func (l Linker) Compile(document []byte) (*xacml.Policy, error) {
	compiled, err := l.Engine.Compile(xacml.Document{Name: unnamed, NamedByID: true, Data: document})
	if err != nil {
		return nil, err
	}
	if err := naming.CheckID("PolicyId", compiled[0].ID().ID); err != nil {
		return nil, err
	}
	return compiled[0], nil
}

// Relink returns the sets that change when a tenant's uploads do: its own, and for the
// operator also those that may refer to it. live must have those and the operator's.
func (l Linker) Relink(live Sets, tenant string, uploaded Uploads) (Sets, error) {
	if tenant == "" {
		return l.RelinkOperator(live, uploaded, live[""].Files)
	}
	set, err := l.linkTenant(uploaded, live[""])
	return Sets{tenant: set}, err
}

// RelinkOperator is Relink for the operator, whose files may change too.
func (l Linker) RelinkOperator(live Sets, uploaded Uploads, files []*xacml.Policy) (Sets, error) {
	operator, err := l.link(uploaded, files, l.Roots)
	if err != nil {
		return nil, err
	}
	sets := Sets{"": operator}
	for tenant, old := range live {
		if tenant == "" || !old.HasReferences {
			continue
		}
		sets[tenant], err = l.linkTenant(old.Uploaded, operator)
		if err != nil {
			return nil, fmt.Errorf("the policies of the tenant %q would no longer load: %w", tenant, err)
		}
	}
	return sets, nil
}

func (l Linker) linkTenant(uploaded Uploads, operator *Set) (*Set, error) {
	if uploaded.Len() == 0 {
		return &Set{}, nil
	}
	return l.link(uploaded, nil, finder.Options{Parent: operator.Finder})
}

func (l Linker) link(uploaded Uploads, files []*xacml.Policy, options finder.Options) (*Set, error) {
	set, policies := &Set{Uploaded: uploaded, Files: files}, slices.Clone(files)
	for _, upload := range uploaded.All() {
		policy := upload.Policy
		policies = append(policies, policy)
		set.HasReferences = set.HasReferences || len(policy.References()) > 0
	}
	linked, err := finder.New(l.Engine, policies, options)
	if err != nil {
		return nil, err
	}
	set.Finder = linked
	set.actions = sync.OnceValue(func() []string { return linked.PDP().StringsComparedWith(xacml.Action, xacml.ActionID) })
	return set, nil
}

// RejectLink returns what the caller is told of an error from Relink: diagnostics if they
// are about its own policies, and otherwise a conflict.
func RejectLink(err error) error {
	if _, own := err.(xacml.Diagnostics); own { //nolint:errorlint // wrapped ones are about another tenant's policies
		return err
	}
	return reject.Conflict("", "%v", err)
}
