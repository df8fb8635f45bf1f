// Package oidctest has an OpenID Connect issuer on loopback, for tests.
package oidctest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// An Issuer serves a discovery document and a key set.
type Issuer struct {
	URL string
	// Down makes it answer 503.
	Down atomic.Bool
	// Requests counts the HTTP requests that it has received.
	Requests atomic.Int64

	keys atomic.Value
}

// NewIssuer returns an issuer that serves until the test ends.
func NewIssuer(tb testing.TB, keys ...Key) *Issuer {
	issuer := new(Issuer)
	issuer.Publish(keys...)
	server := httptest.NewServer(http.HandlerFunc(issuer.serve))
	tb.Cleanup(server.Close)
	issuer.URL = server.URL
	return issuer
}

// Publish replaces the key set. It adds a key of an unknown type, which a verifier must
// ignore.
func (i *Issuer) Publish(keys ...Key) {
	public := []any{map[string]string{"kty": "future", "kid": "future"}}
	for _, key := range keys {
		public = append(public, key.Public())
	}
	i.keys.Store(public)
}

func (i *Issuer) serve(w http.ResponseWriter, r *http.Request) {
	i.Requests.Add(1)
	switch self := "http://" + r.Host; {
	case i.Down.Load():
		http.Error(w, "down", http.StatusServiceUnavailable)
	case r.URL.Path == "/.well-known/openid-configuration":
		_ = json.NewEncoder(w).Encode(map[string]string{"issuer": self, "jwks_uri": self + "/keys"})
	case r.URL.Path == "/keys":
		_ = json.NewEncoder(w).Encode(map[string]any{"keys": i.keys.Load()})
	default:
		http.NotFound(w, r)
	}
}

// A Key is a private signing key.
type Key struct{ jose.JSONWebKey }

// NewKey returns a key for ES256, with an id of its own.
func NewKey(tb testing.TB) Key {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		tb.Fatal(err)
	}
	return Key{jose.JSONWebKey{Key: private, KeyID: rand.Text(), Algorithm: string(jose.ES256), Use: "sig"}}
}

// Sign returns a JWT with the given claims.
func (k Key) Sign(tb testing.TB, claims map[string]any) string {
	tb.Helper()
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(k.Algorithm), Key: k.JSONWebKey}, nil)
	if err != nil {
		tb.Fatal(err)
	}
	token, err := jwt.Signed(signer).Claims(claims).Serialize()
	if err != nil {
		tb.Fatal(err)
	}
	return token
}
