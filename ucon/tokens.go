package ucon

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/service/admin"
)

// AuthenticateContext returns the caller of a token's secret.
func (s *Service) AuthenticateContext(ctx context.Context, secret string) (Caller, error) {
	if directory.SecretMatches(secret, s.operatorToken[:]) {
		return Caller{Kind: AsOperator}, nil
	}
	return admin.Authenticate(ctx, s.state, secret)
}

// Authenticate is [Service.AuthenticateContext] without a context.
func (s *Service) Authenticate(secret string) (Caller, error) {
	return s.AuthenticateContext(context.Background(), secret)
}

// IssueTokenContext makes a token with the Kind, Tenant, Subject, Label and Expires that
// are wanted. One that a tenant's admin issues is confined to that tenant.
func (s *Service) IssueTokenContext(ctx context.Context, c Caller, wanted Token) (Token, error) {
	return admin.IssueToken(ctx, s.state, c, wanted)
}

// IssueToken is [Service.IssueTokenContext] without a context.
func (s *Service) IssueToken(c Caller, wanted Token) (Token, error) {
	return s.IssueTokenContext(context.Background(), c, wanted)
}

// TokensContext lists the tokens in force that the caller manages: all, or those of one subject.
func (s *Service) TokensContext(ctx context.Context, c Caller, subject string, p Paging) (Page[Token], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[Token], error) {
		return admin.Tokens(ctx, s.state, c, subject, p)
	})
}

// Tokens is [Service.TokensContext] without a context.
func (s *Service) Tokens(c Caller, subject string, p Paging) (Page[Token], error) {
	return s.TokensContext(context.Background(), c, subject, p)
}

// RevokeTokenContext ends a token. If it is a subject's, the sessions that it has started end too.
func (s *Service) RevokeTokenContext(ctx context.Context, c Caller, id string) error {
	return admin.RevokeToken(ctx, s.state, c, id)
}

// RevokeToken is [Service.RevokeTokenContext] without a context.
func (s *Service) RevokeToken(c Caller, id string) error {
	return s.RevokeTokenContext(context.Background(), c, id)
}
