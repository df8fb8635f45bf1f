// Package finder keeps a set of policies in memory, and finds them by
// identifier, by version and by request. It also loads them from folders.
package finder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// Options say which policies are evaluated for every request.
type Options struct {
	// Root is the identifier of the one root, whose latest version is meant.
	// Without it, the roots are the latest versions of all policies whose
	// identifier no reference names, in the order they were given.
	Root string
	// Combine is the algorithm for the roots, as in [xacml.Linkage].
	Combine string
	// Parent, if set, resolves the references to identifiers that these policies
	// do not have. Its own references never resolve here, and its roots are not
	// roots here.
	Parent *Finder
}

// A Finder is an immutable set of policies, with the PDP that they make up.
// It is safe for concurrent use.
type Finder struct {
	// versions lists each policy's versions, latest first.
	versions map[policyKey][]entry
	count    int
	parent   *Finder
	pdp      *xacml.PDP
	warnings xacml.Diagnostics
}

// A policyKey identifies all versions of a policy. A Policy and a PolicySet may have
// the same id.
type policyKey struct {
	isSet bool
	id    string
}

type entry struct {
	version version
	policy  *xacml.Policy
}

func keyOf(p *xacml.Policy) policyKey { return policyKey{p.ID().IsSet, p.ID().ID} }

// New links policies that engine has compiled. Errors in them come back as
// [xacml.Diagnostics].
func New(engine *xacml.Engine, policies []*xacml.Policy, options Options) (*Finder, error) {
	f := &Finder{versions: make(map[policyKey][]entry, len(policies)), parent: options.Parent}
	for _, p := range policies {
		f.add(p)
	}
	roots, err := f.roots(policies, options.Root)
	if err != nil {
		return nil, err
	}
	linkage := xacml.Linkage{Roots: roots, Others: policies, Combine: options.Combine, Resolve: f.ByReference}
	if f.parent != nil {
		linkage.Base = f.parent.pdp
	}
	if f.pdp, err = engine.Link(linkage); err != nil {
		if found, ok := errors.AsType[xacml.Diagnostics](err); ok {
			err = mergeDiagnostics(found, f.warnings)
		}
		return nil, err
	}
	f.warnings = mergeDiagnostics(f.pdp.Warnings(), f.warnings)
	return f, nil
}

// mergeDiagnostics returns both lists as one, by file and position.
func mergeDiagnostics(a, b xacml.Diagnostics) xacml.Diagnostics {
	all := slices.Concat(a, b)
	slices.SortStableFunc(all, func(c, d xacml.Diagnostic) int {
		p, q := c.Position, d.Position
		return cmp.Or(cmp.Compare(p.File, q.File), p.Line-q.Line, p.Column-q.Column)
	})
	return all
}

// add keeps the first policy of each key and version. Linking refuses the
// others, unless they are copies of it.
func (f *Finder) add(p *xacml.Policy) {
	v, entries := parseVersion(p.ID().Version), f.versions[keyOf(p)]
	i, found := slices.BinarySearchFunc(entries, v, func(e entry, v version) int { return v.compare(e.version) })
	if !found {
		f.versions[keyOf(p)] = slices.Insert(entries, i, entry{v, p})
		f.count++
	}
}

func (f *Finder) roots(policies []*xacml.Policy, rootID string) (roots []*xacml.Policy, err error) {
	if rootID != "" {
		return f.namedRoot(rootID)
	}
	// Any reference to a policy rules out all its versions. Otherwise an old
	// version would become a root as soon as a new one took its place.
	referenced := map[policyKey]bool{}
	for _, p := range policies {
		for _, r := range p.References() {
			referenced[policyKey{r.IsSet, r.ID}] = true
		}
	}
	for _, p := range policies {
		switch latest := f.versions[keyOf(p)][0]; {
		case referenced[keyOf(p)]:
		case latest.policy == p:
			roots = append(roots, p)
		case latest.version.compare(parseVersion(p.ID().Version)) != 0:
			f.warnings = append(f.warnings, xacml.Diagnostic{
				Position: p.Position(), Warning: true,
				Message: fmt.Sprintf("version %s is not used: nothing refers to it, and version %s at %v replaces it",
					p.ID().Version, latest.policy.ID().Version, latest.policy.Position()),
			})
		}
	}
	return roots, nil
}

func (f *Finder) namedRoot(id string) ([]*xacml.Policy, error) {
	if f.versions[policyKey{true, id}] != nil && f.versions[policyKey{false, id}] != nil {
		return nil, fmt.Errorf("the root %q is ambiguous: a Policy and a PolicySet have that identifier", id)
	}
	root := f.ByID(id)
	if root == nil {
		return nil, fmt.Errorf("the root %q is not among the %d policies; it must be the top element of its document", id, f.count)
	}
	return []*xacml.Policy{root}, nil
}

// PDP returns the PDP that decides by f's policies.
func (f *Finder) PDP() *xacml.PDP { return f.pdp }

// Len returns the number of policies, not counting those within others.
func (f *Finder) Len() int { return f.count }

// Warnings returns the warnings from compiling and linking the policies.
func (f *Finder) Warnings() xacml.Diagnostics { return slices.Clone(f.warnings) }

// ByID returns the latest version of the PolicySet, or else the Policy, with the
// given identifier, or nil. It takes constant time.
func (f *Finder) ByID(id string) *xacml.Policy {
	if set := f.ByReference(xacml.Reference{IsSet: true, ID: id}); set != nil {
		return set
	}
	return f.ByReference(xacml.Reference{ID: id})
}

// ByReference returns the latest policy that meets all of r's constraints
// (§5.10), or nil.
func (f *Finder) ByReference(r xacml.Reference) *xacml.Policy {
	entries := f.versions[policyKey{r.IsSet, r.ID}]
	if entries == nil && f.parent != nil {
		return f.parent.ByReference(r)
	}
	for _, e := range entries {
		if e.version.satisfies(r) {
			return e.policy
		}
	}
	return nil
}

// ByRequest returns the roots that are anything but NotApplicable to r. It uses
// the index, so its cost depends on how many apply, not on how many roots there are.
func (f *Finder) ByRequest(ctx context.Context, r *xacml.Request) ([]*xacml.Policy, error) {
	return f.pdp.Applicable(ctx, r)
}
