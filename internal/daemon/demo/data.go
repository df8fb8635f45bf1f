package demo

import (
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

const (
	acme, globex      = "acme", "globex"
	developer, tester = "developer", "tester"
)

func tenants() []string { return []string{acme, globex} }

// An example is an object of acme under one of the usage-control policies.
type example struct{ model, name, summary string }

func examples() []example {
	return []example{
		{"onA1", "one-hour", "for one hour at a stretch"},
		{"preA1", "prepaid-credits", "for one credit, of which each subject has three"},
		{"onA3", "three-readers", "by three at a time"},
		{"preB0", "accept-terms", "once the duty in the refusal is reported done"},
		{"onC0", "office-hours", "from 09:00 to 17:00 UTC"},
	}
}

func (e example) object() string { return "/library/" + e.name }

func (e example) policyFile() string { return "usage/" + e.model + "-" + e.name + ".xml" }

func entities() []ucon.Definition {
	list := []ucon.Definition{
		subject(acme, "alice", developer),
		subject(acme, "bob", tester),
		subject(acme, "王芳", developer),
		subject(globex, "carol", developer),
		subject(globex, "dave", tester),
	}
	for _, tenant := range tenants() {
		list = append(list, object(tenant, "/src/"+tenant+"/main.go", nil), object(tenant, "/src/"+tenant+"/main_test.go", nil))
	}
	for _, e := range examples() {
		list = append(list, object(acme, e.object(), ucon.Attributes{"model": {xacml.String(e.model)}}))
	}
	return list
}

func subject(tenant, id, role string) ucon.Definition {
	return ucon.Definition{
		Kind: ucon.Subject, ID: id, Tenants: []string{tenant}, Roles: map[string][]string{tenant: {role}},
		Attributes: ucon.Attributes{"credits": {xacml.Integer(3)}},
	}
}

func object(tenant, id string, attributes ucon.Attributes) ucon.Definition {
	return ucon.Definition{Kind: ucon.Object, ID: id, Tenants: []string{tenant}, Attributes: attributes}
}
