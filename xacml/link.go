package xacml

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// A Linkage says which policies make up a PDP.
type Linkage struct {
	// Roots are evaluated for every request, as if they were the children of
	// one policy set (§7.17).
	Roots []*Policy
	// Combine is that policy set's algorithm: an identifier, or the last part of
	// a standard one. The default is "deny-overrides".
	Combine string
	// Resolve returns the policy that a reference means, or nil. Without
	// Resolve, no reference resolves.
	Resolve func(Reference) *Policy
	// Others are checked as the roots are, even if nothing refers to them.
	Others []*Policy
	// Base, if set, is a PDP whose policies Resolve may return. They keep the
	// links that they have there, and their identifiers may be used again here.
	Base *PDP
}

// Link resolves references and returns a PDP. A reference that resolves to
// nothing is a warning, and Indeterminate when it is reached. A cycle, or two
// different policies with one identifier and version, is an error of type
// [Diagnostics].
func (e *Engine) Link(l Linkage) (*PDP, error) {
	algorithm, err := e.env.PolicyAlgorithm(cmp.Or(l.Combine, "deny-overrides"))
	if err != nil {
		return nil, err
	}
	in := linkInput{engine: e, seen: make(map[*Policy]bool, len(l.Others))}
	if l.Base != nil {
		in.base = l.Base.links
	}
	root, links, found := compile.Link(in.units(l.Roots), in.units(l.Others), in.base, e.env.Algorithm(algorithm), func(r *eval.Reference) *compile.Unit {
		if l.Resolve == nil {
			return nil
		}
		return in.unit(l.Resolve(exportReference(r)))
	})
	if in.foreign != nil {
		return nil, fmt.Errorf("policy %q was compiled by another Engine", in.foreign.ID().ID)
	}
	diagnostics := exportDiagnostics(append(diagnosticsOf(in.policies), found...))
	if diagnostics.hasErrors() {
		return nil, diagnostics
	}
	pdp := &PDP{engine: e, roots: slices.Clone(l.Roots), rootAlgorithm: algorithm, links: links, warnings: diagnostics}
	pdp.program = eval.Program{Root: root, Types: e.env.Types, Now: e.now}
	if len(e.sources) > 0 {
		pdp.program.Fetch = e.fetch
	}
	return pdp, nil
}

// A linkInput collects the policies that take part in a link.
type linkInput struct {
	engine   *Engine
	base     compile.Links
	policies []*Policy
	seen     map[*Policy]bool
	// foreign is one of them that another Engine has compiled, if there is any.
	foreign *Policy
}

func (in *linkInput) unit(p *Policy) *compile.Unit {
	if p == nil {
		return nil
	}
	if p.engine != in.engine {
		in.foreign = p
	}
	if !in.seen[p] && in.base[p.unit] == nil {
		in.seen[p] = true
		in.policies = append(in.policies, p)
	}
	return p.unit
}

func (in *linkInput) units(policies []*Policy) []*compile.Unit {
	units := make([]*compile.Unit, len(policies))
	for i, p := range policies {
		units[i] = in.unit(p)
	}
	return units
}
