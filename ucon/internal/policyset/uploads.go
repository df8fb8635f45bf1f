package policyset

import (
	"iter"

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
	}
	if upload.Policy == nil {
		return Uploads{u.byID.Without(id), u.byDigest}
	}
	return Uploads{u.byID.With(id, &upload), u.byDigest.With(upload.Digest, &upload)}
}
