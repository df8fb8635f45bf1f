package oidc

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/trucon/trucon/internal/testing/oidctest"
	"github.com/trucon/trucon/ucon"
)

type claims = map[string]any

// A fixture is a Verifier with its issuer and its clock.
type fixture struct {
	*testing.T
	*Verifier
	issuer       *oidctest.Issuer
	key          oidctest.Key
	now, expires time.Time
}

func newFixture(t *testing.T, subjectClaim string) *fixture {
	w := &fixture{T: t, key: oidctest.NewKey(t), now: time.Unix(1_900_000_000, 0), expires: time.Unix(1_900_003_600, 0)}
	w.issuer = oidctest.NewIssuer(t, w.key)
	w.Verifier = must(New(Config{Issuer: w.issuer.URL, Audience: "files", SubjectClaim: subjectClaim, Now: func() time.Time { return w.now }}))
	return w
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// token returns a valid JWT for alice with the given changes. A nil value removes a claim.
func (w *fixture) token(key oidctest.Key, changes claims) string {
	all := claims{"iss": w.issuer.URL, "aud": "files", "sub": "alice", "exp": w.expires.Unix()}
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == nil })
	return key.Sign(w, all)
}

// expect requires an outcome to start with want: a subject, "refused: CAUSE" or "outage: CAUSE".
func (w *fixture) expect(what, jwt, want string) {
	w.Helper()
	identity, err := w.verify(w.Context(), jwt)
	got := identity.subject
	switch {
	case errors.Is(err, ucon.ErrUnauthenticated):
		got = "refused: " + strings.TrimPrefix(err.Error(), "the JWT is refused: ")
	case err != nil:
		got = "outage: " + err.Error()
	case !identity.expires.Equal(w.expires):
		w.Errorf("%s: it expires at %v, want %v", what, identity.expires, w.expires)
	}
	if !strings.HasPrefix(got, want) || len(got) > 500 {
		w.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func TestClaims(t *testing.T) {
	for name, tt := range map[string]struct {
		subjectClaim string
		changes      claims
		want         string
	}{
		"plain":                 {"sub", nil, "alice"},
		"several audiences":     {"sub", claims{"aud": []string{"mail", "files"}}, "alice"},
		"another claim":         {"name", claims{"name": "王芳"}, "王芳"},
		"a verified address":    {"email", claims{"email": "a@example.com", "email_verified": true}, "a@example.com"},
		"an unverified address": {"email", claims{"email": "a@example.com"}, `refused: its claim "email_verified"`},
		"another issuer":        {"sub", claims{"iss": "https://other.example"}, "refused: id token issued by a different provider"},
		"another audience":      {"sub", claims{"aud": strings.Repeat("mail", 1000)}, "refused: expected audience"},
		"no audience":           {"sub", claims{"aud": nil}, "refused: expected audience"},
		"expired":               {"sub", claims{"exp": 1_899_999_999}, "refused: token is expired"},
		"no expiry":             {"sub", claims{"exp": nil}, "refused: token is expired"},
		"not yet valid":         {"sub", claims{"nbf": 1_900_001_000}, "refused: current time"},
		"no subject":            {"sub", claims{"sub": nil}, `refused: its claim "sub" is missing`},
		"a list of subjects":    {"groups", claims{"groups": []string{"alice"}}, `refused: its claim "groups"`},
	} {
		w := newFixture(t, tt.subjectClaim)
		w.expect(name, w.token(w.key, tt.changes), tt.want)
	}
}

func TestSignatures(t *testing.T) {
	w := newFixture(t, "sub")
	rs256 := oidctest.Key{JSONWebKey: jose.JSONWebKey{Key: must(rsa.GenerateKey(rand.Reader, 2048)), Algorithm: "RS256"}}
	hs256 := oidctest.Key{JSONWebKey: jose.JSONWebKey{Key: must(x509.MarshalPKIXPublicKey(rs256.Public().Key)), Algorithm: "HS256"}}
	forEncryption := oidctest.NewKey(t)
	sameID := oidctest.NewKey(t)
	forEncryption.Use, sameID.KeyID = "enc", w.key.KeyID
	w.issuer.Publish(w.key, rs256, forEncryption)
	alice := strings.Split(w.token(w.key, nil), ".")
	bob := strings.Split(w.token(w.key, claims{"sub": "bob"}), ".")

	const malformed, unsigned = "refused: malformed jwt", "refused: failed to verify signature"
	for name, tt := range map[string]struct{ jwt, want string }{
		"RSA, and no key id":         {w.token(rs256, nil), "alice"},
		"alg none":                   {base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + alice[1] + ".", malformed},
		"the public key as a secret": {w.token(hs256, nil), malformed},
		"no JWT":                     {"a.b.c", malformed},
		"another's signature":        {bob[0] + "." + bob[1] + "." + alice[2], unsigned},
		"another key of the same id": {w.token(sameID, nil), unsigned},
		"a key for encryption":       {w.token(forEncryption, nil), unsigned},
	} {
		w.expect(name, tt.jwt, tt.want)
	}
}

func TestIssuerAddresses(t *testing.T) {
	for issuer, valid := range map[string]bool{
		"https://id.example/realms/a": true, "http://127.0.0.1:5556": true, "http://[::1]": true, "http://localhost/": true,
		"http://id.example": false, "id.example": false, "https://": false, "https://id.example?a": false, "https://a:b@id.example": false,
	} {
		if _, err := New(Config{Issuer: issuer}); (err == nil) != valid {
			t.Errorf("%s: got the error %v", issuer, err)
		}
	}
}
