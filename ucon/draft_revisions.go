package ucon

import (
	"cmp"
	"maps"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// DraftRevisions returns the policies of a tenant or the operator as they are, and as
// they would be after [Service.PutPolicy], for [xacml.Compare]. They have only documents
// that the caller may read. If hides is set they refer to others, and the caller may
// learn of their Results nothing but the decisions. It changes nothing.
func (s *Service) DraftRevisions(c Caller, tenantID string, document []byte) (before, after xacml.Revision, hides bool, _ error) {
	d, err := s.linkDraft(c, tenantID, document)
	if err != nil {
		return before, after, false, err
	}
	live, _, err := d.documents(d.tenant, d.live)
	if err != nil {
		return before, after, false, err
	}
	var referred []xacml.Document
	if d.tenant != "" && (d.leadsOut(d.live) || d.leadsOut(d.sets[d.tenant])) {
		if hides = c.Kind != AsOperator; !hides {
			if referred, _, err = d.documents("", d.operator); err != nil {
				return before, after, false, err
			}
		}
	}
	before = xacml.Revision{Documents: slices.Concat(referred, live), Partial: true}
	after = xacml.Revision{PDP: d.sets[d.tenant].finder.PDP(), Documents: slices.Concat(referred, d.among(live)), Partial: true}
	if d.live.finder != nil {
		before.PDP = d.live.finder.PDP()
	} else {
		before.PDP, err = s.config.Engine.Link(xacml.Linkage{})
	}
	return before, after, hides, err
}

// leadsOut reports whether a tenant's set has a reference to one of the operator's policies.
func (d *draft) leadsOut(set *policySet) bool {
	for _, p := range set.uploaded {
		for _, r := range p.compiled.References() {
			if found := set.finder.ByReference(r); found != nil && found == d.operator.finder.ByReference(r) {
				return true
			}
		}
	}
	return false
}

// A draft is checked as it is typed, so it has only this much of a set read from the store.
const (
	maxDraftDocuments = 256
	maxDraftBytes     = 32 << 20
)

// documents returns those of a set as far as the limits allow, and first the one
// that has the draft's id.
func (d *draft) documents(tenant string, set *policySet) (documents []xacml.Document, complete bool, _ error) {
	ids, size := slices.Sorted(maps.Keys(set.uploaded)), 0
	if i, found := slices.BinarySearch(ids, d.id); found {
		ids[0], ids[i] = ids[i], ids[0]
	}
	for _, id := range ids {
		if len(documents) == maxDraftDocuments || size > maxDraftBytes {
			return documents, false, nil
		}
		record, err := get[revisionRecord](d.journal, tableRevisions, revisionKey(tenant, id, set.uploaded[id].revision))
		if record == nil {
			return nil, false, cmp.Or(err, notFound("policy", id)) // its tenant has just been deleted
		}
		documents, size = append(documents, xacml.Document{Name: id, Data: record.Document}), size+len(record.Document)
	}
	return documents, true, nil
}

// among returns the live documents without the one that the draft replaces, and then the draft.
func (d *draft) among(live []xacml.Document) []xacml.Document {
	others := slices.DeleteFunc(slices.Clone(live), func(other xacml.Document) bool { return other.Name == d.id })
	return append(others, xacml.Document{Name: d.id, Data: d.document})
}
