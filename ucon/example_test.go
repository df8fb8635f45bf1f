package ucon_test

import (
	"fmt"
	"os"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

func Example() {
	service := must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: memory.New()}))
	defer service.Close()

	must(service.PutTenant(ucon.Caller{Kind: ucon.AsOperator}, ucon.Tenant{ID: "acme"}))
	admin := ucon.Caller{Kind: ucon.AsAdmin, Tenant: "acme"}
	must(service.PutRole(admin, "acme", ucon.Role{ID: "developer"}))
	if _, _, err := service.PutEntity(admin, ucon.Definition{Kind: ucon.Subject, ID: "ann", Roles: map[string][]string{"acme": {"developer"}}}); err != nil {
		panic(err)
	}
	if _, _, err := service.PutEntity(admin, ucon.Definition{Kind: ucon.Object, ID: "main.go"}); err != nil {
		panic(err)
	}
	if _, _, err := service.PutPolicy(admin, "acme", must(os.ReadFile("testdata/developers.xml"))); err != nil {
		panic(err)
	}

	pep := ucon.Caller{Kind: ucon.AsPEP}
	session := must(service.StartSession(pep, ucon.SessionRequest{Subject: "ann", Object: "main.go", Action: "write"}))
	changed := must(service.WatchSession(pep, session.ID))
	fmt.Println(session.State)

	if err := service.Withdraw(admin, "acme", "developer", "ann"); err != nil {
		panic(err)
	}
	<-changed
	session = must(service.Session(pep, session.ID))
	fmt.Printf("%s: %s\n", session.State, session.Detail)
	// Output:
	// accessing
	// ended: the policy "developers" denies this
}
