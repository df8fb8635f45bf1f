package ucon

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A Token stands for a caller.
type Token struct {
	ID string `json:"id"`
	// Secret is what the caller shows. It is given out once, and stored hashed.
	Secret string     `json:"token,omitempty"`
	Kind   CallerKind `json:"kind"`
	// Tenant, if set, is the only tenant that the token counts in.
	Tenant  string    `json:"tenant,omitempty"`
	Subject string    `json:"subject,omitempty"`
	Label   string    `json:"label,omitempty"`
	Created time.Time `json:"created"`
	// Expires is zero for never.
	Expires time.Time `json:"expires,omitzero"`
}

type tokenRecord struct {
	Token
	// Hash needs no salt or stretching, since a secret has 128 random bits.
	Hash []byte `json:"hash"`
	// These tie it to the tenant and subject that there were when it was issued.
	TenantSince   uint64 `json:"tenantSince,omitempty"`
	SubjectSerial string `json:"subjectSerial,omitempty"`
}

const secretPrefix = "trucon_"

var errBadToken = &Error{Kind: ErrUnauthenticated, Message: "the token is unknown, expired or revoked"}

// Authenticate returns the caller that a secret stands for.
func (s *Service) Authenticate(secret string) (Caller, error) {
	hash := sha256.Sum256([]byte(secret))
	if secret != "" && subtle.ConstantTimeCompare(hash[:], s.operatorToken[:]) == 1 {
		return Caller{Kind: AsOperator}, nil
	}
	id, _, _ := strings.Cut(strings.TrimPrefix(secret, secretPrefix), "_")
	record, err := read(s, func() (*tokenRecord, error) { return s.token(id) })
	if err != nil {
		return Caller{}, err
	}
	if record == nil || subtle.ConstantTimeCompare(hash[:], record.Hash) != 1 {
		return Caller{}, errBadToken
	}
	return Caller{Kind: record.Kind, Tenant: record.Tenant, Subject: record.Subject, Token: record.ID}, nil
}

// token returns a token that is in force, or nil. The caller holds mu.
func (s *Service) token(id string) (*tokenRecord, error) {
	if id == "" || len(id) > maxName {
		return nil, nil
	}
	record, err := get[tokenRecord](s.journal, tableTokens, id)
	if record == nil || !record.Expires.IsZero() && !record.Expires.After(s.now()) {
		return nil, err
	}
	if owner := s.tenants[record.Tenant]; record.Tenant != "" && (owner == nil || owner.Since != record.TenantSince) {
		return nil, nil
	}
	if record.Kind == AsSubject {
		if subject, err := s.entity(Subject, record.Subject); subject == nil || subject.Serial != record.SubjectSerial {
			return nil, err
		}
	}
	return record, nil
}

// IssueToken makes a token with the Kind, Tenant, Subject, Label and Expires that
// are wanted. One that a tenant's admin issues counts in that tenant alone.
func (s *Service) IssueToken(c Caller, wanted Token) (Token, error) {
	tenantID, err := c.narrow(wanted.Tenant)
	if err = cmp.Or(c.must(AsAdmin), err); err != nil {
		return Token{}, err
	}
	record := tokenRecord{Token: Token{
		ID: strings.ToLower(rand.Text()[:16]), Kind: wanted.Kind, Tenant: tenantID, Subject: normal(wanted.Subject),
		Label: wanted.Label, Created: s.now(), Expires: wanted.Expires.UTC(),
	}}
	if err := record.check(c); err != nil {
		return Token{}, err
	}
	issued := record.Token
	issued.Secret = secretPrefix + record.ID + "_" + rand.Text()
	hash := sha256.Sum256([]byte(issued.Secret))
	record.Hash = hash[:]
	if err := s.update(c, func(t *tx) error { return t.putToken(&record) }); err != nil {
		return Token{}, err
	}
	return issued, nil
}

func (t *Token) check(issuer Caller) error {
	switch {
	case !slices.Contains([]CallerKind{AsOperator, AsAdmin, AsPEP, AsSubject}, t.Kind):
		return invalid("kind", "must be operator, admin, pep or subject")
	case t.Kind == AsOperator && issuer.Kind != AsOperator:
		return forbidden("only the operator may issue an operator's token")
	case t.Kind == AsOperator && t.Tenant != "", t.Kind == AsAdmin && t.Tenant == "":
		return invalid("tenant", "an admin's token needs one, and an operator's has none")
	case (t.Kind == AsSubject) != (t.Subject != ""):
		return invalid("subject", "a subject's token needs one, and no other has one")
	case len(t.Label) > maxID:
		return invalid("label", "may have at most %d bytes", maxID)
	case !t.Expires.IsZero() && !t.Expires.After(t.Created), t.Expires.Year() > 9999:
		return invalid("expires", "must be in the future")
	}
	return nil
}

func (t *tx) putToken(record *tokenRecord) error {
	if record.Tenant != "" {
		owner := t.tenants[record.Tenant]
		if owner == nil {
			return invalid("tenant", "there is no tenant %.200q", record.Tenant)
		}
		record.TenantSince = owner.Since
	}
	if record.Kind == AsSubject {
		subject, err := t.visible(Caller{Tenant: record.Tenant}, Subject, record.Subject)
		if err != nil {
			return err
		}
		record.SubjectSerial = subject.Serial
	}
	t.put(tableTokens, record.ID, record)
	t.record(auditlog.Event{Kind: "issue-token", Tenant: record.Tenant, Subject: record.Subject, Data: record.Token})
	return nil
}

// Tokens lists the tokens in force that the caller manages: all, or those of one
// subject.
func (s *Service) Tokens(c Caller, subject string, p Paging) (Page[Token], error) {
	if err := c.must(AsAdmin); err != nil {
		return Page[Token]{}, err
	}
	return list(s, tableTokens, "", p, func(id string, record *tokenRecord) (*Token, error) {
		if c.mustManage(record.Tenant) != nil || subject != "" && record.Subject != normal(subject) {
			return nil, nil //nolint:nilerr // another's token is left out
		}
		record, err := read(s, func() (*tokenRecord, error) { return s.token(id) })
		if record == nil {
			return nil, err
		}
		return &record.Token, nil
	})
}

// RevokeToken ends a token. If it is a subject's, its sessions end too.
func (s *Service) RevokeToken(c Caller, id string) error {
	if err := c.must(AsAdmin); err != nil {
		return err
	}
	return s.update(c, func(t *tx) error {
		record, err := t.token(id)
		if record == nil || errors.Is(c.mustManage(record.Tenant), ErrForbidden) {
			return cmp.Or(err, notFound("token", id))
		}
		t.remove(tableTokens, id)
		t.record(auditlog.Event{Kind: "revoke-token", Tenant: record.Tenant, Subject: record.Subject, Data: record.Token})
		if u := t.usage[Subject][record.Subject]; u != nil {
			for _, held := range slices.Clone(u.sessions) {
				if held.Token == id {
					t.end(held, ReasonTokenEnded, "the token that started it was revoked")
				}
			}
		}
		return nil
	})
}
