package main

import (
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/oidctest"
	"github.com/trucon/trucon/ucon"
)

// newOIDCGateway also returns what makes a client with a JWT.
func newOIDCGateway(t *testing.T, issuerDown bool) (*gateway, func(user string, life time.Duration) client) {
	key := oidctest.NewKey(t)
	issuer := oidctest.NewIssuer(t, key)
	issuer.Down.Store(issuerDown)
	g := newGateway(t, "--oidc-issuer", issuer.URL, "--oidc-audience", "files", "--oidc-subject-claim", "user")
	return g, func(user string, life time.Duration) client {
		return client{t, g.url, key.Sign(t, map[string]any{
			"iss": issuer.URL, "aud": "files", "sub": "4711", "user": user, "exp": time.Now().Add(life).Unix(),
		})}
	}
}

func TestOIDC(t *testing.T) {
	g, signIn := newOIDCGateway(t, false)
	alice := signIn("alice", time.Hour)
	alice.do(201, "PUT "+file, "hers")
	g.expectContent("hers")
	if object := g.do(200, "GET "+fileObject, ""); !strings.Contains(string(object), `"owner":"alice"`) {
		t.Errorf("the object is %s", object)
	}
	alice.do(401, "GET /v1/whoami", "")
	signIn("alice", -time.Minute).do(401, "GET "+file, "")
	signIn("bob", time.Hour).do(401, "GET "+file, "")
	g.do(201, "PUT /v1/subjects/bob", `{"tenants":["acme"]}`)
	signIn("bob", time.Hour).do(403, "GET "+file, "")
}

func TestOIDCIssuerDown(t *testing.T) {
	g, signIn := newOIDCGateway(t, true)
	g.alice.do(201, "PUT "+file, "hers")
	signIn("alice", time.Hour).do(503, "GET "+file, "")
	g.await("cannot fetch the keys")
}

func TestOIDCExpiryEndsATransfer(t *testing.T) {
	g, signIn := newOIDCGateway(t, false)
	content := randomContent(1, large)
	g.alice.do(201, "PUT "+file, content)
	finish := signIn("alice", 4*time.Second).startDownload(content)
	equal(t, "end", g.lastEnd().Reason, ucon.ReasonTokenEnded)
	equal(t, "the download is whole", finish(), false)
}

func TestBadGatewayFlags(t *testing.T) {
	for want, flags := range map[string]string{
		"must be given together":  "--oidc-issuer https://id.example",
		"--oidc-audience must be": "--oidc-audience files",
		"only for loopback":       "--oidc-issuer http://id.example --oidc-audience files",
		"must not be empty":       "--oidc-subject-claim=",
		"neither a folder nor":    "--files s3://bucket",
	} {
		run(t, 2, want, append([]string{"serve"}, strings.Fields(flags)...)...)
	}
}
