// Package policyset has the policies of a tenant or of the operator: their stored
// revisions, their linking, and drafts. It takes no lock on the state.
//
// Wherever it takes a tenant, "" is the operator.
package policyset

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/xacml"
)

// A Set is the policies that are in force for a tenant or the operator. It is immutable.
// The zero Set has none.
//
// The operator's Set is linked when it is made. A tenant's may be linked later, but always
// as a whole, so nothing about a decision depends on the order of the uploads.
type Set struct {
	Uploaded Uploads
	// link is nil for a tenant without policies.
	link *link
	// graph, if a tenant's Set has one, lets the next change be checked without a link.
	graph *graph

	// The rest is the operator's alone. Files are its policies from outside the store.
	Files  []*xacml.Policy
	Finder *finder.Finder
	// levels returns how deep its policies nest, through references.
	levels func() int
}

// Sets are by tenant.
type Sets map[string]*Set

// IsEmpty reports whether s, which may be nil, has nothing to evaluate.
func (s *Set) IsEmpty() bool { return s == nil || s.link == nil }

// HasReferences reports whether an uploaded policy has a reference. A tenant's may lead
// into the operator's Set.
func (s *Set) HasReferences() bool { return s.Uploaded.referring > 0 }

// PDP returns the PDP of a Set that is not empty, and links it first if need be. It fails
// for a tenant whose references nest too deep since the operator's policies have changed.
func (s *Set) PDP() (*xacml.PDP, error) {
	if !s.link.inUse.Load() { // Most calls only read, which keeps it in each processor's cache.
		s.link.inUse.Store(true)
	}
	linked, err := s.link.result()
	if err != nil {
		return nil, err
	}
	return linked.PDP(), nil
}

// DecidesAs reports whether two Sets differ at most in the numbers of their revisions.
func (s *Set) DecidesAs(other *Set) bool { return s.link == other.link }

// RevisionOf returns 0 for a policy that was not uploaded to s.
func (s *Set) RevisionOf(id xacml.PolicyID) int {
	if upload := s.Uploaded.Get(id.ID); upload.Policy != nil && upload.Policy.ID() == id {
		return upload.Revision
	}
	return 0
}

// Has reports whether a reference to a policy would resolve in the operator's Set.
func (s *Set) Has(id xacml.PolicyID) bool {
	return s.Finder.ByReference(xacml.Reference{IsSet: id.IsSet, ID: id.ID, Version: id.Version}) != nil
}

// Actions returns the strings that the policies compare the action's id with.
func (s *Set) Actions() []string {
	if s.IsEmpty() {
		return nil
	}
	return s.link.actions()
}

// On returns a tenant's Set with its references leading into an operator's Set. It takes
// constant time, since it leaves the link for later. So no tenant can delay or refuse a
// change of the operator's.
func (s *Set) On(operator *Set) *Set {
	if !s.HasReferences() || s.link.generation == operator.link.generation || s.link.selfContained.Load() {
		return s
	}
	return newTenantSet(s.link.engine, s.Uploaded, operator)
}

// withRevisions returns s with uploads that have the same policies.
func (s *Set) withRevisions(uploaded Uploads) *Set {
	next := *s
	next.Uploaded = uploaded
	return &next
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
func (l Linker) Compile(ctx context.Context, document []byte) (*xacml.Policy, error) {
	compiled, err := l.Engine.CompileContext(ctx, xacml.Document{Name: unnamed, NamedByID: true, Data: document})
	if err != nil {
		return nil, err
	}
	if err := naming.CheckID("PolicyId", compiled[0].ID().ID); err != nil {
		return nil, err
	}
	return compiled[0], nil
}

// LinkOperator returns the Set that follows the operator's old one.
func (l Linker) LinkOperator(old *Set, uploaded Uploads, files []*xacml.Policy) (*Set, error) {
	policies := slices.Concat(files, uploaded.policies())
	linked, err := finder.New(l.Engine, policies, l.Roots)
	if err != nil {
		return nil, err
	}
	set := &Set{Uploaded: uploaded, Files: files, Finder: linked}
	set.link = newLink(l.Engine, func() (*finder.Finder, error) { return linked, nil })
	if old.link != nil {
		set.link.generation = old.link.generation + 1
	}
	set.levels = sync.OnceValue(func() int { return deepest(policies, linked) })
	return set, nil
}

// newTenantSet returns a Set that has yet to be linked.
func newTenantSet(engine *xacml.Engine, uploaded Uploads, operator *Set) *Set {
	set := &Set{Uploaded: uploaded}
	if uploaded.Len() == 0 {
		return set
	}
	parent := operator.Finder
	set.link = newLink(engine, func() (*finder.Finder, error) {
		policies := uploaded.policies()
		if slices.ContainsFunc(policies, uploaded.lacksTargetOf) {
			return finder.New(engine, policies, finder.Options{Parent: parent})
		}
		set.link.selfContained.Store(true)
		return finder.New(engine, policies, finder.Options{})
	})
	set.link.generation = operator.link.generation
	return set
}

// RejectLink returns what the caller is told of an error from a link: diagnostics, or a
// conflict if the operator's root is missing.
func RejectLink(err error) error {
	if _, own := errors.AsType[xacml.Diagnostics](err); own {
		return err
	}
	return reject.Conflict("", "%v", err)
}
