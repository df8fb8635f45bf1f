package policyset

import (
	"slices"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// fewPolicies is how many a tenant can have for a change to be linked at once in any case.
const fewPolicies = 8

// Change returns the Set of a tenant with an upload in place of the policy with an id, and
// the warnings about that upload. If its Policy is nil, the change is a deletion. The error
// is that of linking the new Set. live has the tenant's Set and the operator's.
//
// A link takes time in proportion to all of a tenant's policies. So if no decision has used
// the live Set, as within a series of uploads, Change checks only what the change can break,
// and leaves the link for later. Otherwise it links at once, or the next decision would wait.
func (l Linker) Change(live Sets, tenant, id string, upload Upload) (*Set, xacml.Diagnostics, error) {
	old, operator := live[tenant], live[""]
	before, uploaded := old.Uploaded.Get(id).Policy, old.Uploaded.With(id, upload)
	if tenant == "" {
		return l.changeOperator(old, uploaded, before, upload.Policy)
	}
	if before == upload.Policy {
		return old.withRevisions(uploaded), l.warningsIn(old, operator, before), nil
	}
	next := newTenantSet(l.Engine, uploaded, operator)
	if old.Uploaded.Len() > fewPolicies && !old.link.inUse.Load() {
		if warnings, safe := l.checkChange(old, next, operator, before, upload.Policy); safe {
			return next, warnings, nil
		}
	}
	if upload.Policy == nil && (next.links() || !old.links()) { // It may take several deletions to mend a Set.
		return next, nil, nil
	}
	linked, err := next.link.result()
	if err != nil {
		return nil, nil, err
	}
	return next, warningsAbout(upload.Policy, linked), nil
}

func (l Linker) changeOperator(old *Set, uploaded Uploads, before, after *xacml.Policy) (*Set, xacml.Diagnostics, error) {
	if before == after {
		return old.withRevisions(uploaded), warningsAbout(after, old.Finder), nil
	}
	next, err := l.LinkOperator(old, uploaded, old.Files)
	if err != nil || after == nil {
		return next, nil, err
	}
	return next, warningsAbout(after, next.Finder), nil
}

// warningsIn returns those about a policy of a tenant's Set.
func (l Linker) warningsIn(s, operator *Set, p *xacml.Policy) xacml.Diagnostics {
	if warnings, err := l.linkAlone(p, s.Uploaded.targetsOf(p), operator); err == nil {
		return warnings
	}
	if linked, err := s.link.result(); err == nil {
		return warningsAbout(p, linked)
	}
	return nil
}

// checkChange reports whether next is sure to link, given that it is old with one policy
// replaced. Either version of that may be nil. If it is, it gives next a graph.
//
// Three things keep policies from linking: a cycle, too deep a chain of references, and two
// definitions with one id and version. If old has none, any in next involves the change.
func (l Linker) checkChange(old, next, operator *Set, before, after *xacml.Policy) (warnings xacml.Diagnostics, safe bool) {
	g := old.graph
	if g == nil {
		if !old.links() {
			return nil, false
		}
		g = new(graph{}.with(old.Uploaded.policies()...))
	}
	others := g.without(before)
	if others.mayNestTooDeep(next.Uploaded, operator, before, after) {
		return nil, false
	}
	if after == nil {
		next.graph = &others
		return nil, true
	}
	warnings, err := l.linkAlone(after, slices.Concat(next.Uploaded.targetsOf(after), others.namesakesOf(after)), operator)
	if err == nil {
		next.graph = new(others.with(after))
	}
	return warnings, err == nil
}

// linkAlone links a policy with only some of its tenant's others, and returns the warnings
// about it. They are those of the whole Set if the others include all that it refers to.
func (l Linker) linkAlone(p *xacml.Policy, others []*xacml.Policy, operator *Set) (xacml.Diagnostics, error) {
	policies, listed := []*xacml.Policy{p}, map[*xacml.Policy]bool{p: true}
	for _, other := range others {
		if !listed[other] {
			policies, listed[other] = append(policies, other), true
		}
	}
	linked, err := finder.New(l.Engine, policies, finder.Options{Parent: operator.Finder})
	if err != nil {
		return nil, err
	}
	return warningsAbout(p, linked), nil
}

func warningsAbout(p *xacml.Policy, linked *finder.Finder) xacml.Diagnostics {
	return slices.DeleteFunc(linked.Warnings(), func(d xacml.Diagnostic) bool { return d.Position.File != p.ID().ID })
}
