// This program runs a session and the middleware in its own process, on each exported
// store, and prints what a revocation does to them. Its argument is a scratch folder.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"time"

	"github.com/trucon/trucon/pep/client"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

func main() {
	run("memory", memory.New())

	db := must(bolt.Open(filepath.Join(os.Args[1], "store.db"), bolt.Options{}))
	run("bolt", db)
	check(db.Close())
}

func run(name string, store ucon.Store) {
	service := must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: store}))
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- service.Run(ctx, time.Second) }()
	populate(service)

	pdp := must(client.New(client.Config{Service: service}))
	access := client.Access{Subject: "ann", Object: "handbook", Action: "read"}
	guard := pdp.Middleware(func(*http.Request) client.Access { return access })
	site := httptest.NewServer(guard(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, "Chapter 1")
		check(http.NewResponseController(w).Flush())
		<-r.Context().Done()
	})))

	session := must(pdp.Start(ctx, access))
	download := must(site.Client().Get(site.URL))
	fmt.Printf("%s: %s, %d sessions\n", name, download.Status, service.Stats().Sessions)

	must(service.PatchEntity(operator, ucon.Subject, "ann", ucon.Attributes{"employed": {xacml.Boolean(false)}}))
	<-session.Context().Done()
	revocation, _ := errors.AsType[*client.Revocation](context.Cause(session.Context()))
	body, err := io.ReadAll(download.Body)
	refused := must(site.Client().Get(site.URL))
	fmt.Printf("%s: %s; %q, then %v; %s\n", name, revocation.Reason, body, err, refused.Status)

	check(errors.Join(session.End(), download.Body.Close(), refused.Body.Close()))
	site.Close()
	stop()
	check(errors.Join(<-stopped, service.Close()))
}

// populate lets Ann read the handbook while she is employed.
func populate(service *ucon.Service) {
	must(service.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	_, _, err := service.PutPolicy(operator, "acme", must(policies.FS.ReadFile("usage/onA0-while-employed.xml")))
	check(err)
	acme := []string{"acme"}
	refusals := must(service.Import(operator, []ucon.Definition{
		{Kind: ucon.Subject, ID: "ann", Tenants: acme, Attributes: ucon.Attributes{"employed": {xacml.Boolean(true)}}},
		{Kind: ucon.Object, ID: "handbook", Tenants: acme, Attributes: ucon.Attributes{"model": {xacml.String("onA0")}}},
	}))
	check(errors.Join(refusals...))
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
