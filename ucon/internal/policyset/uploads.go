package policyset

import (
	"iter"
	"slices"

	"github.com/trucon/trucon/internal/immutable"
	"github.com/trucon/trucon/xacml"
)

// An Upload is the revision of a policy that is in force.
type Upload struct {
	Policy   *xacml.Policy
	Revision int
	// Digest is that of the document. A draft has none.
	Digest string
}

// Uploads are the policies in force that came through the API. They are immutable, and
// the zero value has none.
type Uploads struct {
	byID, byDigest immutable.Map[*Upload]
	// referring counts those that have a reference.
	referring int
}

// Get returns the upload with an id, or else the zero Upload.
func (u Uploads) Get(id string) Upload {
	if upload, found := u.byID.Get(id); found {
		return *upload
	}
	return Upload{}
}

// Compiled returns the policy that was compiled from a document, if that is in force, or nil.
func (u Uploads) Compiled(digest string) *xacml.Policy {
	if upload, found := u.byDigest.Get(digest); found {
		return upload.Policy
	}
	return nil
}

// Len returns the number of policies.
func (u Uploads) Len() int { return u.byID.Len() }

// All yields the uploads in the order of their ids.
func (u Uploads) All() iter.Seq2[string, *Upload] { return u.byID.From("") }

// With returns u with an upload in place of any that has its id. If its Policy is nil,
// that one is only removed.
func (u Uploads) With(id string, upload Upload) Uploads {
	if old, found := u.byID.Get(id); found {
		u.byDigest = u.byDigest.Without(old.Digest)
		u.referring -= min(len(old.Policy.References()), 1)
	}
	if upload.Policy == nil {
		u.byID = u.byID.Without(id)
		return u
	}
	u.byID, u.byDigest = u.byID.With(id, &upload), u.byDigest.With(upload.Digest, &upload)
	u.referring += min(len(upload.Policy.References()), 1)
	return u
}

// policies returns them in the order of their ids.
func (u Uploads) policies() []*xacml.Policy {
	policies := make([]*xacml.Policy, 0, u.Len())
	for _, upload := range u.All() {
		policies = append(policies, upload.Policy)
	}
	return policies
}

// target returns the policy that a reference names, whatever versions it asks for, or nil.
func (u Uploads) target(r xacml.Reference) *xacml.Policy {
	if p := u.Get(r.ID).Policy; p != nil && p.ID().IsSet == r.IsSet {
		return p
	}
	return nil
}

// targetsOf returns the policies of u that p's references name.
func (u Uploads) targetsOf(p *xacml.Policy) (targets []*xacml.Policy) {
	for _, r := range p.References() {
		if target := u.target(r); target != nil {
			targets = append(targets, target)
		}
	}
	return targets
}

// lacksTargetOf reports whether p has a reference that is left to the operator's policies.
func (u Uploads) lacksTargetOf(p *xacml.Policy) bool {
	return slices.ContainsFunc(p.References(), func(r xacml.Reference) bool { return u.target(r) == nil })
}
