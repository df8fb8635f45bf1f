package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/trucon/trucon/pep/client"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

// openLibrary returns a PDP in memory. Ann is an employee, employees may read the
// handbook, and the archive has terms to accept. A program that lasts also calls Run.
func openLibrary() *ucon.Service {
	service := must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: memory.New()}))
	must(service.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	for _, name := range []string{"usage/onA0-while-employed.xml", "usage/preB0-accept-terms.xml"} {
		_, _, err := service.PutPolicy(operator, "acme", must(policies.FS.ReadFile(name)))
		check(err)
	}
	acme := []string{"acme"}
	refusals := must(service.Import(operator, []ucon.Definition{
		{Kind: ucon.Subject, ID: "ann", Tenants: acme, Attributes: ucon.Attributes{"employed": {xacml.Boolean(true)}}},
		{Kind: ucon.Object, ID: "handbook", Tenants: acme, Attributes: ucon.Attributes{"model": {xacml.String("onA0")}}},
		{Kind: ucon.Object, ID: "archive", Tenants: acme, Attributes: ucon.Attributes{"model": {xacml.String("preB0")}}},
	}))
	check(errors.Join(refusals...))
	return service
}

// dismissAnn revokes Ann's access to the handbook.
func dismissAnn(service *ucon.Service) {
	must(service.PatchEntity(operator, ucon.Subject, "ann", ucon.Attributes{"employed": {xacml.Boolean(false)}}))
}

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

func Example() {
	service := openLibrary()
	defer service.Close()

	pdp, err := client.New(client.Config{Service: service})
	if err != nil {
		log.Panic(err)
	}
	session, err := pdp.Start(context.Background(), client.Access{Subject: "ann", Object: "handbook", Action: "read"})
	if err != nil {
		log.Panic(err)
	}
	defer session.End() //nolint:errcheck // if it fails, the lease ends the session

	dismissAnn(service)
	<-session.Context().Done()
	fmt.Println(context.Cause(session.Context()))
	// Output: access revoked: denied: the policy "urn:trucon:example:onA0-while-employed" denies this
}

// A client of a server is used in the same way as one of a Service.
func ExampleNew() {
	pdp, err := client.New(client.Config{URL: "http://127.0.0.1:8181", Token: os.Getenv("TOKEN")})
	if err != nil {
		log.Panic(err)
	}
	session, err := pdp.Start(context.Background(), client.Access{Subject: "ann", Object: "handbook", Action: "read"})
	if err != nil {
		log.Panic(err)
	}
	defer session.End() //nolint:errcheck // if it fails, the lease ends the session
}

func ExampleClient_ReportDuty() {
	service := openLibrary()
	defer service.Close()

	pdp, err := client.New(client.Config{Service: service})
	if err != nil {
		log.Panic(err)
	}
	ctx, access := context.Background(), client.Access{Subject: "ann", Object: "archive", Action: "read"}
	session, err := pdp.Start(ctx, access)
	if refusal, refused := errors.AsType[*ucon.Refusal](err); refused && refusal.Reason == ucon.ReasonDuty {
		for _, duty := range refusal.Duties {
			fmt.Println(duty.Description) // which Ann does
			if err := pdp.ReportDuty(ctx, "ann", duty); err != nil {
				log.Panic(err)
			}
		}
		session, err = pdp.Start(ctx, access)
	}
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("admitted")
	if err := session.End(); err != nil {
		log.Panic(err)
	}
	// Output:
	// Accept the terms of use.
	// admitted
}

func ExampleClient_Middleware() {
	service := openLibrary()
	defer service.Close()

	pdp, err := client.New(client.Config{Service: service})
	if err != nil {
		log.Panic(err)
	}
	guard := pdp.Middleware(func(r *http.Request) client.Access {
		// A proxy in front has authenticated the user, and set this header.
		return client.Access{Subject: r.Header.Get("X-User"), Object: r.PathValue("name"), Action: "read"}
	})
	mux := http.NewServeMux()
	mux.Handle("GET /books/{name}", guard(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "Chapter 1\n")
	})))

	get := func() {
		answer, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/books/handbook", nil)
		request.Header.Set("X-User", "ann")
		mux.ServeHTTP(answer, request)
		fmt.Print(answer.Code, " ", answer.Body)
	}
	get()
	dismissAnn(service)
	get()
	// Output:
	// 200 Chapter 1
	// 403 {"title":"Forbidden","status":403,"reason":"denied"}
}
