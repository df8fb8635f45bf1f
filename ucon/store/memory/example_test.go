package memory_test

import (
	"fmt"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

func Example() {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		panic(err)
	}
	service, err := ucon.Open(ucon.Config{Engine: engine, Store: memory.New()})
	if err != nil {
		panic(err)
	}
	defer service.Close()

	if _, err := service.PutTenant(ucon.Caller{Kind: ucon.AsOperator}, ucon.Tenant{ID: "acme"}); err != nil {
		panic(err)
	}
	fmt.Println("tenants:", service.Stats().Tenants)
	// Output: tenants: 1
}
