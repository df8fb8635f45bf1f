package pep_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
)

// A running is a pdp on a port of its own.
type running struct {
	*pdp
	URL, Token string
	stop       func()
}

func runPDP() running {
	p := newPDP()
	server := httptest.NewServer(p.handler)
	return running{p, server.URL, p.token.Secret, func() {
		server.Close()
		p.close()
	}}
}

func Example() {
	pdp := runPDP() // where employees may read the handbook
	defer pdp.stop()

	client, err := pep.New(pep.Config{URL: pdp.URL, Token: pdp.Token})
	if err != nil {
		log.Panic(err)
	}
	session, err := client.Start(context.Background(), pep.Access{Subject: "ann", Object: "handbook", Action: "read"})
	if err != nil {
		log.Panic(err)
	}
	defer session.End() //nolint:errcheck // if it fails, the lease ends the session

	pdp.dismiss() // Ann is no longer an employee
	<-session.Context().Done()
	fmt.Println(context.Cause(session.Context()))
	// Output: access revoked: denied: the policy "urn:trucon:example:onA0-while-employed" denies this
}

func ExampleClient_ReportDuty() {
	pdp := runPDP() // where the archive has terms to accept
	defer pdp.stop()

	client, err := pep.New(pep.Config{URL: pdp.URL, Token: pdp.Token})
	if err != nil {
		log.Panic(err)
	}
	ctx, access := context.Background(), pep.Access{Subject: "ann", Object: "archive", Action: "read"}
	session, err := client.Start(ctx, access)
	if refusal, refused := errors.AsType[*ucon.Refusal](err); refused && refusal.Reason == ucon.ReasonDuty {
		for _, duty := range refusal.Duties {
			fmt.Println(duty.Description) // which Ann does
			if err := client.ReportDuty(ctx, "ann", duty); err != nil {
				log.Panic(err)
			}
		}
		session, err = client.Start(ctx, access)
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
	pdp := runPDP() // where employees may read the handbook
	defer pdp.stop()

	client, err := pep.New(pep.Config{URL: pdp.URL, Token: pdp.Token})
	if err != nil {
		log.Panic(err)
	}
	guard := client.Middleware(func(r *http.Request) pep.Access {
		// A proxy in front has authenticated the user, and set this header.
		return pep.Access{Subject: r.Header.Get("X-User"), Object: r.PathValue("name"), Action: "read"}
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
	pdp.dismiss()
	get()
	// Output:
	// 200 Chapter 1
	// 403 {"title":"Forbidden","status":403,"reason":"denied"}
}
