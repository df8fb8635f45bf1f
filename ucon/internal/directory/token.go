package directory

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// A Token is what is stored of a token: all but its secret.
type Token struct {
	model.Token
	// Hash needs no salt or stretching, since a secret has 128 random bits.
	Hash []byte `json:"hash"`
	// These are the FirstAuditRecord of its tenant and the Serial of its subject. They keep
	// the token from working for a new tenant or subject with the same name.
	TenantSince   uint64 `json:"tenantSince,omitempty"`
	SubjectSerial string `json:"subjectSerial,omitempty"`
}

// A secret is this prefix, the token's id, an underscore and random text.
const secretPrefix = "trucon_"

// NewToken makes a token with the Kind, Tenant, Subject, Label and Expires that are wanted.
func NewToken(issuer model.Caller, wanted model.Token, now time.Time) (_ *Token, secret string, _ error) {
	t := &Token{Token: model.Token{
		ID: strings.ToLower(rand.Text()[:16]), Kind: wanted.Kind, Tenant: wanted.Tenant, Subject: naming.Normalize(wanted.Subject),
		Label: wanted.Label, Created: now, Expires: wanted.Expires.UTC(),
	}}
	if err := t.check(issuer); err != nil {
		return nil, "", err
	}
	secret = secretPrefix + t.ID + "_" + rand.Text()
	hash := sha256.Sum256([]byte(secret))
	t.Hash = hash[:]
	return t, secret, nil
}

func (t *Token) check(issuer model.Caller) error {
	switch {
	case !slices.Contains([]model.CallerKind{model.AsOperator, model.AsAdmin, model.AsPEP, model.AsSubject}, t.Kind):
		return reject.Invalid("kind", "must be operator, admin, pep or subject")
	case t.Kind == model.AsOperator && issuer.Kind != model.AsOperator:
		return reject.Forbidden("only the operator may issue an operator's token")
	case t.Kind == model.AsOperator && t.Tenant != "", t.Kind == model.AsAdmin && t.Tenant == "":
		return reject.Invalid("tenant", "an admin's token needs one, and an operator's has none")
	case (t.Kind == model.AsSubject) != (t.Subject != ""):
		return reject.Invalid("subject", "a subject's token needs one, and no other has one")
	case len(t.Label) > naming.MaxID:
		return reject.Invalid("label", "may have at most %d bytes", naming.MaxID)
	case !t.Expires.IsZero() && !t.Expires.After(t.Created), t.Expires.Year() > 9999:
		return reject.Invalid("expires", "must be in the future")
	}
	return nil
}

// TokenID returns the id of the token that a secret claims to be of.
func TokenID(secret string) string {
	id, _, _ := strings.Cut(strings.TrimPrefix(secret, secretPrefix), "_")
	return id
}

// SecretMatches compares a secret with a hash, in constant time.
func SecretMatches(secret string, hash []byte) bool {
	given := sha256.Sum256([]byte(secret))
	return secret != "" && subtle.ConstantTimeCompare(given[:], hash) == 1
}

// InForce reports whether t has not expired, and its tenant and subject still exist. It
// takes those that now have their names, or nil.
func (t *Token) InForce(now time.Time, tenant *Tenant, subject *Entity) bool {
	switch {
	case !t.Expires.IsZero() && !t.Expires.After(now):
		return false
	case t.Tenant != "" && (tenant == nil || tenant.FirstAuditRecord != t.TenantSince):
		return false
	}
	return t.Kind != model.AsSubject || subject != nil && subject.Serial == t.SubjectSerial
}
