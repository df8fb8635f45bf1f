package admin

import (
	"context"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// TokenInForce returns a token, or nil if it is unknown, expired or of a deleted tenant or subject.
func TokenInForce(ctx context.Context, s *partition.State, id string) (*directory.Token, error) {
	return partition.Read(ctx, s, rights.System, func(tx *partition.Tx) (*directory.Token, error) { return tx.Token(id) })
}

// Authenticate returns the caller of a token's secret.
func Authenticate(ctx context.Context, s *partition.State, secret string) (model.Caller, error) {
	t, err := TokenInForce(ctx, s, directory.TokenID(secret))
	if err != nil {
		return model.Caller{}, err
	}
	if t == nil || !directory.SecretMatches(secret, t.Hash) {
		return model.Caller{}, reject.ErrBadToken
	}
	return model.Caller{Kind: t.Kind, Tenant: t.Tenant, Subject: t.Subject, Token: t.ID}, nil
}

// IssueToken makes a token, and returns it with its secret.
func IssueToken(ctx context.Context, s *partition.State, c model.Caller, wanted model.Token) (_ model.Token, err error) {
	wanted.Tenant, err = rights.ChooseTenant(c, wanted.Tenant, model.AsAdmin)
	if err != nil {
		return model.Token{}, err
	}
	token, secret, err := directory.NewToken(c, wanted, s.Now())
	if err != nil {
		return model.Token{}, err
	}
	if err := s.Update(ctx, c, func(tx *partition.Tx) error { return putToken(tx, *token) }); err != nil {
		return model.Token{}, err
	}
	issued := token.Token
	issued.Secret = secret
	return issued, nil
}

func putToken(tx *partition.Tx, token directory.Token) error {
	if token.Tenant != "" {
		t, err := tx.Tenant(token.Tenant)
		if err != nil {
			return err
		}
		if t == nil {
			return reject.Invalid("tenant", "there is no tenant %.200q", token.Tenant)
		}
		token.TenantSince = t.FirstAuditRecord
	}
	if token.Kind == model.AsSubject {
		subject, err := visibleEntity(tx, model.Caller{Tenant: token.Tenant}, model.Subject, token.Subject)
		if err != nil {
			return err
		}
		token.SubjectSerial = subject.Serial
	}
	tx.PutToken(&token)
	tx.Ledger().Add(token.Tenant, ledger.Totals{Tokens: 1})
	tx.Ledger().Enforce(model.LimitTokens)
	tx.Audit(auditlog.Event{Kind: "issue-token", Tenant: token.Tenant, Subject: token.Subject, Data: token.Token})
	return nil
}

// Tokens lists the tokens in force that the caller manages: all, or those of one subject.
func Tokens(ctx context.Context, s *partition.State, c model.Caller, subject string, p model.Paging) (model.Page[model.Token], error) {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return model.Page[model.Token]{}, err
	}
	subject = naming.Normalize(subject)
	return records.List(ctx, s.Journal, records.Range{Table: store.Tokens}, p, func(id string, stored *model.Token) (*model.Token, error) {
		if !rights.Manages(c, stored.Tenant) || subject != "" && stored.Subject != subject {
			return nil, nil
		}
		token, err := TokenInForce(ctx, s, id)
		if token == nil {
			return nil, err
		}
		return &token.Token, nil
	})
}

// RevokeToken deletes a token, and ends the sessions that a subject has started with it.
func RevokeToken(ctx context.Context, s *partition.State, c model.Caller, id string) error {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return err
	}
	return s.Update(ctx, c, func(tx *partition.Tx) error {
		token, err := tx.Token(id)
		if err != nil {
			return err
		}
		if token == nil || !rights.Manages(c, token.Tenant) {
			return reject.NotFound("token", id)
		}
		tx.DeleteToken(id)
		tx.Ledger().Add(token.Tenant, ledger.Totals{Tokens: -1})
		tx.Audit(auditlog.Event{Kind: "revoke-token", Tenant: token.Tenant, Subject: token.Subject, Data: token.Token})
		subject, err := tx.Entity(model.Subject, token.Subject)
		if subject == nil {
			return err
		}
		sessions, err := tx.SessionsOf(subject)
		if err != nil {
			return err
		}
		sessions = slices.DeleteFunc(sessions, func(s *session.Session) bool { return s.Token != id })
		return session.EndAll(tx, sessions, model.ReasonTokenEnded, "the token that started it was revoked")
	})
}
