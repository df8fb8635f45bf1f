// Package oidc checks JSON Web Tokens against the keys of an OpenID Connect issuer.
package oidc

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/trucon/trucon/ucon"
)

// Config says which tokens are accepted.
type Config struct {
	// Issuer is a URL with HTTPS, or with HTTP on loopback.
	Issuer   string
	Audience string
	// SubjectClaim is the claim that names the subject.
	SubjectClaim string
	// Now is [time.Now] if it is nil.
	Now func() time.Time
}

// An identity is the subject and expiry of a valid token.
type identity struct {
	subject string
	expires time.Time
}

// A Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	config     Config
	oidcConfig oidc.Config
	keys       *keyCache
}

// New returns a Verifier. It does not contact the issuer, so it succeeds during an outage.
func New(config Config) (*Verifier, error) {
	issuer, err := url.Parse(config.Issuer)
	if err != nil || !isSecureURL(issuer) || issuer.User != nil || strings.ContainsAny(config.Issuer, "?#") {
		return nil, fmt.Errorf("the issuer %.200q is not of the form https://HOST/PATH; http:// is only for loopback", config.Issuer)
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	// Only asymmetric algorithms: with HMAC, a forger could use the public key as the secret.
	algorithms := []string{
		oidc.RS256, oidc.RS384, oidc.RS512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.EdDSA,
	}
	return &Verifier{
		config:     config,
		oidcConfig: oidc.Config{ClientID: config.Audience, SupportedSigningAlgs: algorithms, Now: config.Now},
		keys:       &keyCache{fetch: newFetcher(config.Issuer, issuer.Scheme).fetch, now: config.Now},
	}, nil
}

// verify checks a token's signature, issuer, audience and expiry. The error is
// ucon.ErrUnauthenticated for an invalid token. Any other means that the issuer's keys could
// not be fetched.
func (v *Verifier) verify(ctx context.Context, jwt string) (identity, error) {
	signature := signatureCheck{keys: v.keys}
	token, err := oidc.NewVerifier(v.config.Issuer, &signature, &v.oidcConfig).Verify(ctx, jwt)
	if signature.fetchErr != nil {
		return identity{}, fmt.Errorf("cannot fetch the keys of the issuer %q: %w", v.config.Issuer, signature.fetchErr)
	}
	if err != nil {
		return identity{}, unauthenticated(err)
	}
	subject, err := v.subject(token)
	if err != nil {
		return identity{}, unauthenticated(err)
	}
	return identity{subject, token.Expiry}, nil
}

func (v *Verifier) subject(token *oidc.IDToken) (string, error) {
	var claims map[string]any
	if err := token.Claims(&claims); err != nil {
		return "", err
	}
	name := v.config.SubjectClaim
	subject, _ := claims[name].(string)
	if subject == "" {
		return "", fmt.Errorf("its claim %q is missing or is not a string", name)
	}
	// Many issuers let their users enter any address (OpenID Connect Core §5.1).
	if name == "email" && claims["email_verified"] != true {
		return "", errors.New(`its claim "email_verified" is not true`)
	}
	return subject, nil
}

// A signatureCheck is the [oidc.KeySet] for one token. It keeps the error of a failed fetch,
// because go-oidc passes on only an error's text.
type signatureCheck struct {
	keys     *keyCache
	fetchErr error
}

// VerifySignature refreshes the keys if no cached one verifies the token
// (OpenID Connect Core §10.1.1).
func (s *signatureCheck) VerifySignature(ctx context.Context, jwt string) ([]byte, error) {
	if keys := s.keys.cached(); keys != nil {
		if payload, err := keys.VerifySignature(ctx, jwt); err == nil {
			return payload, nil
		}
	}
	keys, err := s.keys.refresh(ctx)
	if err != nil {
		s.fetchErr = err
		return nil, err
	}
	return keys.VerifySignature(ctx, jwt)
}

// A Directory looks up the PDP's own tokens and its subjects.
type Directory interface {
	Authenticate(ctx context.Context, credential string) (ucon.Caller, error)
	// Subject returns a subject's id as it is stored, or a [*ucon.Error].
	Subject(ctx context.Context, id string) (string, error)
}

// Authenticator returns a function that authenticates a credential: either one of the
// Directory's own tokens, or a JWT that names a stored subject.
func (v *Verifier) Authenticator(directory Directory) func(context.Context, string) (ucon.Caller, error) {
	return func(ctx context.Context, credential string) (ucon.Caller, error) {
		if strings.Count(credential, ".") != 2 {
			return directory.Authenticate(ctx, credential)
		}
		identity, err := v.verify(ctx, credential)
		if err != nil {
			return ucon.Caller{}, err
		}
		subject, err := directory.Subject(ctx, identity.subject)
		if _, unknown := errors.AsType[*ucon.Error](err); unknown {
			return ucon.Caller{}, unauthenticated(fmt.Errorf("there is no subject %.100q", identity.subject))
		}
		if err != nil {
			return ucon.Caller{}, err
		}
		return ucon.Caller{Kind: ucon.AsSubject, Subject: subject, Expires: identity.expires}, nil
	}
}

func unauthenticated(cause error) error {
	text := strings.TrimPrefix(cause.Error(), "oidc: ")
	return &ucon.Error{Kind: ucon.ErrUnauthenticated, Message: fmt.Sprintf("the JWT is refused: %.200s", text)}
}
