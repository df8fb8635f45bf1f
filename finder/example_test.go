package finder_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

func ExampleLoad() {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		log.Fatal(err)
	}
	policies, err := finder.Load(engine, finder.Options{}, "../policies")
	if err != nil {
		log.Fatal(err) // every error, each with its file, line and column
	}
	request := new(xacml.Request).
		Add(xacml.AccessSubject, xacml.Role, xacml.String("developer")).
		Add(xacml.Action, xacml.ActionID, xacml.String("write")).
		Add(xacml.Resource, xacml.ResourceID, xacml.String("/src/main.go"))
	fmt.Println(policies.PDP().Decide(context.Background(), request).Decision)
	// Output: Permit
}
