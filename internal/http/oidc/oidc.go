// Package oidc checks JSON Web Tokens against the keys of an OpenID Connect issuer.
package oidc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
)

// A Config says which tokens count.
type Config struct {
	// Issuer is a URL with HTTPS, or with HTTP on loopback.
	Issuer   string
	Audience string
	// SubjectClaim is the claim that names the subject.
	SubjectClaim string
	// Now is [time.Now] if it is nil.
	Now func() time.Time
}

// An identity is what a token that counts says.
type identity struct {
	subject string
	expires time.Time
}

// A Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	config Config
	checks oidc.Config
	keys   *keyRing
}

// New does not contact the issuer, so it succeeds during an outage.
func New(config Config) (*Verifier, error) {
	issuer, err := url.Parse(config.Issuer)
	if err != nil || !isProtected(issuer) || issuer.User != nil || strings.ContainsAny(config.Issuer, "?#") {
		return nil, fmt.Errorf("the issuer %.200q is not of the form https://HOST/PATH; http:// is only for loopback", config.Issuer)
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	// None of these has a shared secret, for which a public key could be passed off.
	algorithms := []string{
		oidc.RS256, oidc.RS384, oidc.RS512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.EdDSA,
	}
	return &Verifier{
		config: config,
		checks: oidc.Config{ClientID: config.Audience, SupportedSigningAlgs: algorithms, Now: config.Now},
		keys:   &keyRing{fetch: newFetcher(config.Issuer, issuer.Scheme).fetch, now: config.Now},
	}, nil
}

// verify checks a token's signature, issuer, audience and expiry. The error is
// ucon.ErrUnauthenticated if the token does not count. Any other means that the
// issuer's keys cannot be had.
func (v *Verifier) verify(ctx context.Context, jwt string) (identity, error) {
	signature := signatureCheck{keys: v.keys}
	token, err := oidc.NewVerifier(v.config.Issuer, &signature, &v.checks).Verify(ctx, jwt)
	if signature.outage != nil {
		return identity{}, fmt.Errorf("cannot fetch the keys of the issuer %q: %w", v.config.Issuer, signature.outage)
	}
	var subject string
	if err == nil {
		subject, err = v.subject(token)
	}
	if err != nil {
		return identity{}, refused(err)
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

// A signatureCheck is the [oidc.KeySet] of one token. It notes an outage, since
// go-oidc passes on no more than an error's text.
type signatureCheck struct {
	keys   *keyRing
	outage error
}

// VerifySignature asks for newer keys if none fits (OpenID Connect Core §10.1.1).
func (s *signatureCheck) VerifySignature(ctx context.Context, jwt string) (payload []byte, err error) {
	if keys := s.keys.known(); keys != nil {
		if payload, err = keys.VerifySignature(ctx, jwt); err == nil {
			return payload, nil
		}
	}
	keys, outage := s.keys.newest(ctx)
	if s.outage = outage; outage == nil {
		payload, err = keys.VerifySignature(ctx, jwt)
	}
	return payload, cmp.Or(outage, err)
}
