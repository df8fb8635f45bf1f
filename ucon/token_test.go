package ucon_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

func TestTokens(t *testing.T) {
	w := open(t, ucon.Config{OperatorToken: "the-operators"}).populate().share()
	token := must(w.IssueToken(admin("a"), ucon.Token{Kind: ucon.AsSubject, Subject: "sam"}))
	w.restart()
	if got, want := must(w.Authenticate(token.Secret)), (ucon.Caller{Kind: ucon.AsSubject, Tenant: "a", Subject: "sam", Token: token.ID}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	wantJSON(t, must(w.Authenticate("the-operators")), `{"kind":"operator"}`)
	for _, secret := range []string{"", token.ID, token.Secret + "x", "trucon_" + token.ID + "_", strings.Repeat("x", 1<<16)} {
		wantError(t, errorOf(w.Authenticate(secret)), ucon.ErrUnauthenticated, "")
	}
	wantError(t, errorOf(newWorld(t).Authenticate("")), ucon.ErrUnauthenticated, "")

	for table, records := range replay(w.store.history()...).tables {
		for _, data := range records {
			if strings.Contains(string(data), token.Secret[len(token.Secret)-20:]) {
				t.Errorf("the secret is in the table %s", table)
			}
		}
	}
	token.Secret = ""
	if !slices.Equal(must(w.Tokens(admin("a"), "sam", ucon.Paging{})).Items, []ucon.Token{token}) {
		t.Error("the token is not listed as it was issued")
	}
}

func TestTheEndOfAToken(t *testing.T) {
	for name, test := range map[string]struct {
		end    func(w *world, id string)
		reason string
	}{
		"expiry":     {func(w *world, _ string) { w.tick(time.Minute) }, ucon.ReasonTokenEnded},
		"revocation": {func(w *world, id string) { w.ok(w.RevokeToken(operator, id)) }, ucon.ReasonTokenEnded},
		"a new subject of the same id": {func(w *world, _ string) {
			w.ok(w.DeleteEntity(operator, ucon.Subject, "ann"))
			w.put(ucon.Subject, "ann", `{}`, "a")
		}, ucon.ReasonUnknownSubject},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, permit(always))
			token := must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsSubject, Subject: "ann", Expires: epoch.Add(time.Minute)}))
			ann := must(w.Authenticate(token.Secret))
			id := must(w.StartSession(ann, reading("", "doc"))).ID
			test.end(w, token.ID)
			w.wantEnded(id, test.reason)
			wantError(t, errorOf(w.Authenticate(token.Secret)), ucon.ErrUnauthenticated, "")
			wantError(t, errorOf(w.StartSession(ann, reading("", "doc"))), ucon.ErrUnauthenticated, "")
			wantJSON(t, must(w.Tokens(operator, "", ucon.Paging{})), `{"items":[]}`)
			w.ok(w.Sweep(t.Context()))
			if !strings.Contains(w.contents(), `"tokens":{}`) {
				t.Error("the token is still stored")
			}
		})
	}
}

func TestBadTokens(t *testing.T) {
	w := newWorld(t)
	for want, token := range map[string]ucon.Token{
		"kind: must be":              {Kind: "system"},
		"tenant: an admin's token":   {Kind: ucon.AsAdmin},
		"an operator's has none":     {Kind: ucon.AsOperator, Tenant: "a"},
		"tenant: there is no tenant": {Kind: ucon.AsPEP, Tenant: "c"},
		"subject: a subject's token": {Kind: ucon.AsSubject},
		"expires: must be":           {Kind: ucon.AsPEP, Expires: epoch},
	} {
		wantError(t, errorOf(w.IssueToken(operator, token)), ucon.ErrInvalid, want)
	}
}
