package pep_test

import (
	"context"
	"errors"
	"testing"

	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/pep/client"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// A pdp is a Service with the employee ann in the tenant acme.
type pdp struct{ *ucon.Service }

func newPDP(t *testing.T) *pdp {
	p := &pdp{must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: memory.New()}))}
	t.Cleanup(func() { check(p.Close()) })
	must(p.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	_, _, err := p.PutPolicy(operator, "acme", must(policies.FS.ReadFile("usage/onA0-while-employed.xml")))
	check(err)
	p.put(ucon.Subject, "ann", ucon.Attributes{"employed": {xacml.Boolean(true)}})
	return p
}

func (p *pdp) put(kind ucon.Kind, id string, attributes ucon.Attributes) {
	_, _, err := p.PutEntity(operator, ucon.Definition{Kind: kind, ID: id, Tenants: []string{"acme"}, Attributes: attributes})
	check(err)
}

func (p *pdp) allowEmployees(object string) {
	p.put(ucon.Object, object, ucon.Attributes{"model": {xacml.String("onA0")}})
}

func TestNamesAreThoseOfPackageClient(t *testing.T) {
	p := newPDP(t)
	p.allowEmployees("handbook")
	c, access := must(pep.New(pep.Config{Service: p.Service})), pep.Access{Subject: "ann", Object: "handbook", Action: "read"}
	s := must(c.Start(t.Context(), access))
	if pep.FromContext(s.Context()) != s || client.FromContext(s.Context()) != s {
		t.Error("FromContext does not find the session")
	}

	p.put(ucon.Subject, "ann", nil)
	<-s.Context().Done()
	cause := context.Cause(s.Context())
	if !errors.As(cause, new(*pep.Revocation)) || !errors.As(cause, new(*client.Revocation)) {
		t.Errorf("%v is not a Revocation of both packages", cause)
	}
	check(errors.Join(s.End(), p.Close()))

	if _, err := c.Start(t.Context(), access); !errors.Is(err, pep.ErrUnreachable) || !errors.Is(err, client.ErrUnreachable) {
		t.Errorf("%v is not the ErrUnreachable of both packages", err)
	}
}
