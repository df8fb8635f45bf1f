package bolt_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A service finds its tenants again after a restart.
func Example() {
	dir := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)

	for _, tenant := range []string{"acme", "globex"} {
		db := must(bolt.Open(filepath.Join(dir, "store.db"), bolt.Options{}))
		service := must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: db}))
		must(service.PutTenant(ucon.Caller{Kind: ucon.AsOperator}, ucon.Tenant{ID: tenant}))
		fmt.Println("tenants:", service.Stats().Tenants)
		service.Close()
		db.Close()
	}
	// Output:
	// tenants: 1
	// tenants: 2
}

// A running service goes back to the state of a backup.
func ExampleStore_Restore() {
	dir := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	db := must(bolt.Open(filepath.Join(dir, "store.db"), bolt.Options{}))
	defer db.Close()
	service := must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: db}))
	defer service.Close()
	operator := ucon.Caller{Kind: ucon.AsOperator}

	must(service.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	var saved bytes.Buffer
	if err := db.Backup(&saved); err != nil {
		panic(err)
	}
	must(service.PutTenant(operator, ucon.Tenant{ID: "globex"}))

	err := db.Restore(&saved, func(backup store.Store, install func() error) error {
		return service.Restore(operator, backup, install)
	})
	fmt.Println(service.Stats().Tenants, err)
	// Output: 1 <nil>
}
