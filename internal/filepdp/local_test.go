package filepdp_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A slowStore takes an hour for each commit.
type slowStore struct{ ucon.Store }

func (s slowStore) Commit(changes map[string]map[string][]byte) error {
	time.Sleep(time.Hour)
	return s.Store.Commit(changes)
}

// startSession returns a Service that does not tick, and a session with a lease of a day.
func startSession(t *testing.T) (_ *ucon.Service, id string) {
	service := must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: slowStore{memory.New()}}))
	t.Cleanup(func() { service.Close() })
	must(service.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	if _, _, err := service.PutPolicy(operator, "acme", must(policies.FS.ReadFile("usage/onA0-while-employed.xml"))); err != nil {
		t.Fatal(err)
	}
	must(service.Import(operator, []ucon.Definition{
		{Kind: ucon.Subject, ID: "ann", Tenants: []string{"acme"}, Attributes: ucon.Attributes{"employed": {xacml.Boolean(true)}}},
		{Kind: ucon.Object, ID: "book", Tenants: []string{"acme"}, Attributes: ucon.Attributes{"model": {xacml.String("onA0")}}},
	}))
	return service, must(service.StartSession(operator, ucon.SessionRequest{Subject: "ann", Object: "book", Action: "read", Lease: 24 * time.Hour})).ID
}

func TestAWatchDoesNotWaitForTheStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		service, id := startSession(t)
		revoked := time.Now().Add(time.Second)
		go func() {
			time.Sleep(time.Until(revoked))
			must(service.PatchEntity(operator, ucon.Subject, "ann", ucon.Attributes{"employed": {xacml.Boolean(false)}}))
		}()
		err := filepdp.NewLocal(service).WatchSession(t.Context(), operator, id)
		if refusal, _ := errors.AsType[*ucon.Refusal](err); refusal == nil || refusal.Reason != ucon.ReasonDenied || time.Since(revoked) != 0 {
			t.Errorf("got %v, %v after the revocation", err, time.Since(revoked))
		}
		time.Sleep(3 * time.Hour)
	})
}

// A write to a session whose lease has run out would end it.
func TestAWatchWritesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		service, id := startSession(t)
		time.Sleep(25 * time.Hour)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		err := filepdp.NewLocal(service).WatchSession(ctx, operator, id)
		if live := service.Stats().Sessions; live != 1 || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, and %d live sessions", err, live)
		}
	})
}
