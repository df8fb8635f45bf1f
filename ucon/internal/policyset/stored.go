package policyset

import (
	"fmt"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/xacml"
)

// A Head is a record of [store.Policies]. It says which revision of a policy is the
// last, and whether that is in force.
type Head struct {
	Revision int  `json:"revision"`
	Deleted  bool `json:"deleted,omitempty"`
}

// A Revision is a record of [store.PolicyRevisions]. It never changes.
type Revision struct {
	model.Policy
	// Digest names the document in [store.PolicyDocuments], which has Size bytes as XML.
	Digest string `json:"sha256,omitempty"`
	Size   int    `json:"size,omitempty"`
	// Inline is the document itself. Format version 1 stored that in place of the Digest.
	Inline []byte `json:"document,omitempty"`
}

// RevisionKey returns the id of a Revision, by which revisions sort in order.
func RevisionKey(tenant, id string, revision int) string {
	return records.Key(tenant, id, fmt.Sprintf("%010d", revision))
}

// ReadRevision returns nil if there is no such revision.
func ReadRevision(from records.Getter, tenant, id string, revision int) (*Revision, error) {
	return records.Get[Revision](from, store.PolicyRevisions, RevisionKey(tenant, id, revision))
}

// LinkStored returns the sets that differ from the live ones once some records of
// [store.Policies] have changed. It compiles only the documents that are not in force
// yet. If the operator's live Set has not been linked yet, it is now.
func (l Linker) LinkStored(live Sets, heads map[string][]byte, revisions records.Getter) (Sets, error) {
	changed, err := decodeHeads(heads)
	if err != nil {
		return nil, err
	}
	sets, operator := Sets{}, live[""]
	if changed[""] != nil || operator.IsEmpty() {
		uploaded, err := l.compileChanged(operator, "", changed[""], revisions)
		if err != nil {
			return nil, err
		}
		operator, err = l.link(uploaded, operator.Files, l.Roots)
		if err != nil {
			return nil, err
		}
		sets[""] = operator
		for tenant, set := range live {
			if set.HasReferences && changed[tenant] == nil {
				changed[tenant] = nil // to be linked again as it is
			}
		}
		delete(changed, "")
	}
	for tenant, heads := range changed {
		uploaded, err := l.compileChanged(live[tenant], tenant, heads, revisions)
		if err != nil {
			return nil, err
		}
		sets[tenant], err = l.linkTenant(uploaded, operator)
		if err != nil {
			return nil, err
		}
	}
	return sets, nil
}

// decodeHeads returns heads by tenant and policy, with nil for those that are deleted.
func decodeHeads(heads map[string][]byte) (map[string]map[string]*Head, error) {
	byTenant := map[string]map[string]*Head{}
	for key, data := range heads {
		head, err := records.Decode[Head](store.Policies, key, data)
		if err != nil {
			return nil, err
		}
		tenant, id := records.Split(key)
		if byTenant[tenant] == nil {
			byTenant[tenant] = map[string]*Head{}
		}
		byTenant[tenant][id] = head
	}
	return byTenant, nil
}

// compileChanged returns the uploads of a set, which may be nil, after some heads have changed.
func (l Linker) compileChanged(old *Set, tenant string, heads map[string]*Head, revisions records.Getter) (Uploads, error) {
	var uploaded Uploads
	if old != nil {
		uploaded = old.Uploaded
	}
	var documents []xacml.Document
	for id, head := range heads {
		if head == nil || head.Deleted {
			uploaded = uploaded.With(id, Upload{})
			continue
		}
		revision, err := ReadRevision(revisions, tenant, id, head.Revision)
		if err != nil {
			return Uploads{}, err
		}
		if revision == nil {
			return Uploads{}, fmt.Errorf("the store lacks revision %d of the policy %q", head.Revision, id)
		}
		if policy := uploaded.Compiled(revision.Digest); policy != nil {
			uploaded = uploaded.With(id, Upload{policy, head.Revision, revision.Digest})
			continue
		}
		document, err := revision.ReadDocument(revisions, tenant)
		if err != nil {
			return Uploads{}, err
		}
		documents = append(documents, xacml.Document{Name: id, Data: document})
	}
	compiled, err := l.Engine.Compile(documents...)
	if err != nil {
		return Uploads{}, fmt.Errorf("the stored policies of the tenant %q do not load: %w", tenant, err)
	}
	for i, d := range documents {
		uploaded = uploaded.With(d.Name, Upload{compiled[i], heads[d.Name].Revision, DigestOf(d.Data)})
	}
	return uploaded, nil
}
