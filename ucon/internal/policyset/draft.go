package policyset

import (
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/xacml"
)

// A Draft is a document that is tried as if it had been uploaded. Nothing of it is
// stored or put in force.
type Draft struct {
	Linker
	Tenant   string
	Document []byte
	// Live has the tenant's Set and the operator's, and for the operator those that may refer to that.
	Live Sets
	// Revisions has the documents of the live policies.
	Revisions records.Getter
}

// Link returns the sets that an upload would put in force, or fails as that would. The
// operator's is always among them: an explanation hides the operator's Set from an admin,
// and must be given the one that the draft's references lead into.
func (d *Draft) Link(ctx context.Context) (_ Sets, id string, _ error) {
	policy, err := d.Compile(ctx, d.Document)
	if err != nil {
		return nil, "", err
	}
	set, _, err := d.linkCompiled(policy)
	if err != nil {
		return nil, "", err
	}
	sets := Sets{"": d.Live[""], d.Tenant: set}
	for tenant, live := range d.Live {
		if sets[tenant] == nil {
			sets[tenant] = live.On(sets[""])
		}
	}
	return sets, policy.ID().ID, nil
}

// linkCompiled returns the tenant's Set with the draft, and the warnings about all its policies.
func (d *Draft) linkCompiled(policy *xacml.Policy) (*Set, xacml.Diagnostics, error) {
	old := d.Live[d.Tenant]
	uploaded := old.Uploaded.With(policy.ID().ID, Upload{Policy: policy})
	if d.Tenant == "" {
		set, err := d.LinkOperator(old, uploaded, old.Files)
		if err != nil {
			return nil, nil, RejectLink(err)
		}
		return set, set.Finder.Warnings(), nil
	}
	set := newTenantSet(d.Engine, uploaded, d.Live[""])
	linked, err := set.link.result()
	if err != nil {
		return nil, nil, err
	}
	return set, linked.Warnings(), nil
}

// Check returns the errors that an upload would give, and the likely mistakes in the
// draft. The id is empty unless it compiles. checkObligation is as in [xacml.Checks].
func (d *Draft) Check(ctx context.Context, checkObligation func(xacml.ObligationExpression) error) (id string, _ []xacml.Finding, _ error) {
	policy, err := d.Compile(ctx, d.Document)
	if err != nil {
		findings, err := d.checkUncompiled(ctx, err)
		return "", findings, err
	}
	id = policy.ID().ID
	// Some mistakes show only beside the other policies.
	live, complete, err := d.liveDocuments(d.Tenant, id)
	if err != nil {
		return "", nil, err
	}
	link := func(policies []*xacml.Policy) xacml.Diagnostics {
		draft := policies[len(policies)-1]
		_, warnings, err := d.linkCompiled(draft)
		if err != nil {
			return asDiagnostics(err, draft)
		}
		return warnings
	}
	findings, err := d.Engine.CheckContext(ctx, xacml.Checks{Link: link, Obligation: checkObligation}, d.withDraft(live, id)...)
	if err != nil {
		return "", nil, err
	}
	sawAll := complete && len(d.Live[d.Tenant].Files) == 0
	return id, slices.DeleteFunc(findings, func(f xacml.Finding) bool {
		aboutAnotherPolicy := f.Warning && f.Position.File != id
		mayBeCreatedElsewhere := f.Name == "uncreated-temporary" && !sawAll
		return aboutAnotherPolicy || mayBeCreatedElsewhere
	}), nil
}

// checkUncompiled returns the findings in a draft that does not compile, or whose id is rejected.
func (d *Draft) checkUncompiled(ctx context.Context, compileErr error) ([]xacml.Finding, error) {
	link := func(policies []*xacml.Policy) xacml.Diagnostics {
		if len(policies) == 0 {
			return nil
		}
		return asDiagnostics(compileErr, policies[0])
	}
	return d.Engine.CheckContext(ctx, xacml.Checks{Link: link}, xacml.Document{Name: unnamed, Data: d.Document})
}

// asDiagnostics places an error that has no position at the start of a policy.
func asDiagnostics(err error, p *xacml.Policy) xacml.Diagnostics {
	if found, ok := errors.AsType[xacml.Diagnostics](err); ok {
		return found
	}
	return xacml.Diagnostics{{Position: p.Position(), Message: err.Error()}}
}

// Versions returns the tenant's policies as they are, and as they would be with the draft,
// for [xacml.Compare]. If they refer to the operator's, those documents are included only
// with showOperator. Otherwise hides is set.
func (d *Draft) Versions(ctx context.Context, showOperator bool) (before, after xacml.Revision, hides bool, _ error) {
	sets, id, err := d.Link(ctx)
	if err != nil {
		return before, after, false, err
	}
	live, _, err := d.liveDocuments(d.Tenant, id)
	if err != nil {
		return before, after, false, err
	}
	old, next := d.Live[d.Tenant], sets[d.Tenant]
	refersToOperator := d.Tenant != "" && (old.refersTo(d.Live[""]) || next.refersTo(d.Live[""]))
	var referred []xacml.Document
	if refersToOperator && showOperator {
		referred, _, err = d.liveDocuments("", id)
		if err != nil {
			return before, after, false, err
		}
	}
	before = xacml.Revision{Documents: slices.Concat(referred, live), Partial: true}
	after = xacml.Revision{Documents: slices.Concat(referred, d.withDraft(live, id)), Partial: true}
	if before.PDP, err = d.pdpOf(old); err != nil {
		return before, after, false, err
	}
	after.PDP, err = d.pdpOf(next)
	return before, after, refersToOperator && !showOperator, err
}

func (d *Draft) pdpOf(s *Set) (*xacml.PDP, error) {
	if s.IsEmpty() {
		return d.Engine.Link(xacml.Linkage{})
	}
	return s.PDP()
}

// refersTo reports whether a reference in a tenant's set resolves to a policy of the operator's.
func (s *Set) refersTo(operator *Set) bool {
	for _, upload := range s.Uploaded.All() {
		for _, r := range upload.Policy.References() {
			if s.Uploaded.target(r) == nil && operator.Finder.ByReference(r) != nil {
				return true
			}
		}
	}
	return false
}

// A draft is checked as it is typed, so only this much of a set is read from the store for it.
const (
	maxDraftDocuments = 256
	maxDraftBytes     = 32 << 20
)

// liveDocuments reads those of a tenant's Set as far as the limits allow, beginning with
// the one that has the id first.
func (d *Draft) liveDocuments(tenant, first string) (documents []xacml.Document, complete bool, _ error) {
	uploaded := d.Live[tenant].Uploaded
	ids, size := make([]string, 0, uploaded.Len()), 0
	for id := range uploaded.All() {
		ids = append(ids, id)
	}
	if i, found := slices.BinarySearch(ids, first); found {
		ids[0], ids[i] = ids[i], ids[0]
	}
	for _, id := range ids {
		if len(documents) == maxDraftDocuments || size > maxDraftBytes {
			return documents, false, nil
		}
		revision, err := ReadRevision(d.Revisions, tenant, id, uploaded.Get(id).Revision)
		if err != nil {
			return nil, false, err
		}
		if revision == nil { // its tenant has just been deleted
			return nil, false, reject.NotFound("policy", id)
		}
		document, err := revision.ReadDocument(d.Revisions, tenant)
		if err != nil {
			return nil, false, err
		}
		documents = append(documents, xacml.Document{Name: id, Data: document})
		size += len(document)
	}
	return documents, true, nil
}

// withDraft returns the live documents without the one that the draft replaces, and then the draft.
func (d *Draft) withDraft(live []xacml.Document, id string) []xacml.Document {
	others := slices.DeleteFunc(slices.Clone(live), func(other xacml.Document) bool { return other.Name == id })
	return append(others, xacml.Document{Name: id, Data: d.Document})
}
