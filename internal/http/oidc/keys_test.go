package oidc

import (
	"context"
	"crypto"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/testing/oidctest"
)

func (w *fixture) advance(d time.Duration) { w.now = w.now.Add(d) }

func TestKeyRotation(t *testing.T) {
	w := newFixture(t, "sub")
	second, third := oidctest.NewKey(t), oidctest.NewKey(t)
	w.expect("the first key", w.token(w.key, nil), "alice")

	w.issuer.Publish(second, third)
	w.advance(minFetchInterval)
	w.expect("a new key", w.token(second, nil), "alice")
	w.expect("the key that it replaced", w.token(w.key, nil), "refused")

	w.issuer.Publish(third)
	w.advance(keyTTL)
	w.expect("a key withdrawn without a successor", w.token(second, nil), "refused")
	w.expect("the key that is left", w.token(third, nil), "alice")
}

func TestOutage(t *testing.T) {
	w := newFixture(t, "sub")
	jwt := w.token(w.key, nil)
	w.issuer.Down.Store(true)
	w.expect("down from the start", jwt, "outage: cannot fetch the keys")

	w.issuer.Down.Store(false)
	w.advance(minFetchInterval)
	w.expect("up", jwt, "alice")

	w.issuer.Down.Store(true)
	w.advance(minFetchInterval)
	w.expect("down, and an unknown key", w.token(oidctest.NewKey(t), nil), "outage")
	w.expect("down, and a recent key", jwt, "alice")
	w.advance(keyTTL - minFetchInterval)
	w.expect("down for long", jwt, "outage")

	w.issuer.Down.Store(false)
	w.advance(minFetchInterval)
	w.expect("up again", jwt, "alice")
}

func TestUnknownKeysDoNotLoadTheIssuer(t *testing.T) {
	for want, requestsPerFetch := range map[string]int64{"refused": 2, "outage": 1} {
		w := newFixture(t, "sub")
		w.issuer.Down.Store(want == "outage")
		for range 3 {
			var callers sync.WaitGroup
			for range 20 {
				jwt := w.token(oidctest.NewKey(t), nil)
				callers.Go(func() { w.expect("an unknown key", jwt, want) })
			}
			callers.Wait()
			w.advance(minFetchInterval / 2)
		}
		if got := w.issuer.Requests.Load(); got != 2*requestsPerFetch {
			t.Errorf("%s: the issuer got %d requests, want those of two fetches", want, got)
		}
	}
}

func TestSlowFetchDoesNotBlockCachedKeys(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		answers := make(chan []crypto.PublicKey, 1)
		defer close(answers)
		cache := keyCache{fetch: func() ([]crypto.PublicKey, error) { return <-answers, nil }, now: time.Now}
		answers <- []crypto.PublicKey{"key"}
		first := must(cache.refresh(t.Context()))

		time.Sleep(minFetchInterval)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := cache.refresh(ctx); !errors.Is(err, context.DeadlineExceeded) || cache.cached() != first {
			t.Errorf("got %v and the keys %v, want the caller's time-out and the first keys", err, cache.cached())
		}
	})
}

func TestFaultyIssuers(t *testing.T) {
	// SELF stands for the issuer's URL. It gives the same answer for its keys.
	for want, answer := range map[string]string{
		"did not match":     `{"issuer":"https://other.example"}`,
		"failed to decode":  `<html>`,
		"too large":         strings.Repeat(" ", maxDocumentBytes+1),
		"the status is 404": `{"issuer":"SELF","jwks_uri":"SELF/absent"}`,
		"by HTTPS":          `{"issuer":"SELF"}`,
		"cannot unmarshal":  `{"issuer":"SELF","jwks_uri":"SELF","keys":1}`,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/absent" {
				w.WriteHeader(http.StatusNotFound)
			}
			fmt.Fprint(w, strings.ReplaceAll(answer, "SELF", "http://"+r.Host))
		}))
		if _, err := newFetcher(server.URL, "http").fetch(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		server.Close()
	}
}

func TestHTTPSIssuerRefusesPlainHTTP(t *testing.T) {
	plain := oidctest.NewIssuer(t)
	if _, err := newFetcher(plain.URL, "https").fetch(); err == nil || plain.Requests.Load() != 0 {
		t.Errorf("got %v after %d requests, want an error and none", err, plain.Requests.Load())
	}
}
