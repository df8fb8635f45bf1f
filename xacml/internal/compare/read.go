package compare

import (
	"fmt"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/syntax"
)

// A reader adds one version to a model. It takes the links and algorithms from
// the compiled policies, and the rest from their syntax.
type reader struct {
	*model
	documents map[documentKey]document
	partial   bool
	// linked holds the documents that have been read.
	linked   map[documentKey]*outcome
	policies []readPolicy
	outcome  *outcome
	// start is the first policy, for what has no better place.
	start place
	scope
}

type documentKey struct {
	file, id string
	digest   uint64
}

type document struct {
	policy *syntax.Policy
	report *diagnostic.Report
}

type readPolicy struct {
	*syntax.Policy
	*outcome
	at place
}

// A scope is the document and the Policy that are being read.
type scope struct {
	file      *diagnostic.Report
	variables map[string]*variable
}

func (s scope) place(offset int) place { return place{s.file, offset} }

func (m *model) read(v Version) (*reader, error) {
	r := &reader{model: m, partial: v.Partial, documents: map[documentKey]document{}, linked: map[documentKey]*outcome{}}
	for _, d := range v.Documents {
		text, _ := source.Decode(d.Data, "") // what is faulty was not compiled, and is not needed
		report := diagnostic.NewReport(d.Name, text)
		if policy := syntax.Parse(text, m.vocabulary.Types, report); policy != nil && !report.Failed() {
			r.documents[documentKey{d.Name, policy.ID, policy.Digest}] = document{policy, report}
		}
	}
	children := make([]*outcome, len(v.Root.Policy.Children))
	for i, root := range v.Root.Policy.Children {
		var err error
		if children[i], err = r.document(root, place{}); err != nil {
			return nil, err
		}
	}
	r.outcome = m.combine(v.Root.Policy.Algorithm, children, r.start)
	return r, nil
}

// document reads what a reference resolved to, or a root.
func (r *reader) document(n *eval.Node, reference place) (o *outcome, err error) {
	if n.Policy == nil {
		return unresolved(), nil
	}
	identity := n.Policy.Identity
	key := documentKey{identity.Position.File, identity.ID, identity.Digest}
	if o = r.linked[key]; o != nil {
		return o, nil
	}
	d, found := r.documents[key]
	if !found && r.partial {
		return r.unseen(n, reference), nil
	}
	if !found {
		return nil, fmt.Errorf("the policy at %v is not among the documents", identity.Position)
	}
	outer := r.scope
	r.scope = scope{file: d.report}
	if r.start.file == nil {
		r.start = r.place(d.policy.Offset)
	}
	o, err = r.policy(d.policy, n.Policy)
	r.scope, r.linked[key] = outer, o
	return o, err
}

func (r *reader) policy(p *syntax.Policy, compiled *eval.Policy) (o *outcome, err error) {
	r.variables = variablesOf(p)
	at, target, notices := r.place(p.Offset), r.target(p.Target), r.notices(p.Notices, p.Offset)
	children := make([]*outcome, len(p.Children))
	for i, child := range p.Children {
		switch child := child.(type) {
		case *syntax.Rule:
			children[i] = r.rule(child)
		case *syntax.Policy:
			children[i], err = r.policy(child, compiled.Children[i].Policy)
		case *syntax.Reference:
			children[i], err = r.document(compiled.Children[i], r.place(child.Offset))
		}
		if err != nil {
			return nil, err
		}
	}
	o = r.withNotices(r.within(target, r.combine(compiled.Algorithm, children, at)), notices)
	r.policies = append(r.policies, readPolicy{p, o, at})
	return o, nil
}

// rule follows §7.11, where a Condition does not count if the Target is Indeterminate.
func (r *reader) rule(rule *syntax.Rule) *outcome {
	target := r.target(rule.Target)
	applies := target
	if rule.Condition != nil {
		condition := r.truth(r.expr(rule.Condition))
		applies = truth{r.And(target.yes, condition.yes), r.Or(target.no, r.And(r.neither(target).Not(), condition.no))}
	}
	o := r.withNotices(r.within(applies, always(rule.Effect)), r.notices(rule.Notices, rule.Offset))
	o.target = target
	return o
}

func (r *reader) target(t syntax.Target) truth {
	allOf := func(matches syntax.AllOf) truth { return r.all(mapped(matches, r.match)) }
	return r.all(mapped(t, func(anyOf syntax.AnyOf) truth { return r.some(mapped(anyOf, allOf)) }))
}
