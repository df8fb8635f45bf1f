package policyset

import (
	"cmp"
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

// LoadStored returns the Sets that follow the live ones once some records of [store.Policies]
// have changed. It compiles only the documents that are not in force yet. It links the
// operator's Set if that has changed or has not been linked yet, and no tenant's.
func (l Linker) LoadStored(live Sets, heads map[string][]byte, revisions records.Getter) (Sets, error) {
	changed, err := decodeHeads(heads)
	if err != nil {
		return nil, err
	}
	sets, operator := Sets{}, live[""]
	if changed[""] != nil || operator.IsEmpty() {
		uploaded, same, err := l.compileChanged(operator.Uploaded, "", changed[""], revisions)
		if err != nil {
			return nil, err
		}
		if same && !operator.IsEmpty() {
			operator = operator.withRevisions(uploaded)
		} else if operator, err = l.LinkOperator(operator, uploaded, operator.Files); err != nil {
			return nil, err
		}
		sets[""] = operator
		delete(changed, "")
	}
	for tenant, heads := range changed {
		old := cmp.Or(live[tenant], &Set{})
		uploaded, same, err := l.compileChanged(old.Uploaded, tenant, heads, revisions)
		if err != nil {
			return nil, err
		}
		if same {
			sets[tenant] = old.withRevisions(uploaded)
		} else {
			sets[tenant] = newTenantSet(l.Engine, uploaded, operator)
		}
	}
	return sets, nil
}

// Link links all the Sets now, so that no decision waits for that. One that does not link is
// left to fail its own tenant's decisions.
func (sets Sets) Link() {
	for _, set := range sets {
		_ = set.linkErr()
	}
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

// compileChanged returns uploads after some heads have changed, and whether they have the
// same policies as before.
func (l Linker) compileChanged(uploaded Uploads, tenant string, heads map[string]*Head, revisions records.Getter) (_ Uploads, same bool, _ error) {
	count := uploaded.Len()
	var documents []xacml.Document
	for id, head := range heads {
		if head == nil || head.Deleted {
			uploaded = uploaded.With(id, Upload{})
			continue
		}
		revision, err := ReadRevision(revisions, tenant, id, head.Revision)
		if err != nil {
			return Uploads{}, false, err
		}
		if revision == nil {
			return Uploads{}, false, fmt.Errorf("the store lacks revision %d of the policy %q", head.Revision, id)
		}
		if policy := uploaded.Compiled(revision.Digest); policy != nil {
			uploaded = uploaded.With(id, Upload{policy, head.Revision, revision.Digest})
			continue
		}
		document, err := revision.ReadDocument(revisions, tenant)
		if err != nil {
			return Uploads{}, false, err
		}
		documents = append(documents, xacml.Document{Name: id, Data: document})
	}
	compiled, err := l.Engine.Compile(documents...)
	if err != nil {
		return Uploads{}, false, fmt.Errorf("the stored policies of the tenant %q do not load: %w", tenant, err)
	}
	for i, d := range documents {
		uploaded = uploaded.With(d.Name, Upload{compiled[i], heads[d.Name].Revision, DigestOf(d.Data)})
	}
	return uploaded, len(documents) == 0 && uploaded.Len() == count, nil
}
