package workload

import (
	"fmt"
	"strconv"

	"github.com/trucon/trucon/xacml"
)

// A Tenancy is a tenant workload in no policy language.
type Tenancy struct {
	// Rules are by tenant. A Deny overrides a Permit.
	Rules map[string][]TenantRule
	// Requests are in the order of [Workload.Requests].
	Requests []TenantRequest
}

// A TenantRule applies to one role, action and type of resource. A Permit needs
// a clearance of Level or more; a Deny applies to a clearance below Level.
type TenantRule struct {
	Effect, Role, Action, Type string
	Level                      int
}

// A TenantRequest asks whether a user may act on a tenant's resource.
type TenantRequest struct {
	Tenant, User, Role, Action, Type, Resource string
	Clearance                                  int
}

const (
	rulesPerTenant = 10
	// tenantRequests reaches every tenant of the largest workload. The smaller ones
	// have as many, so that they differ from it in their policies alone.
	tenantRequests = 10_000
)

var (
	tenant       = attribute{xacml.Resource, "urn:example:tenant", "string"}
	resourceType = attribute{xacml.Resource, "urn:example:type", "string"}
)

func tenants(n int) *Workload {
	g := newGenerator(Tenants)
	w := &Workload{Tenancy: &Tenancy{Rules: map[string][]TenantRule{}}}
	name := func(i int) string { return fmt.Sprintf("tenant-%05d", i) }
	for i := range n {
		children := []string{target(tenant.equals(name(i)))}
		for j := range rulesPerTenant {
			r := g.tenantRule()
			w.Tenancy.Rules[name(i)] = append(w.Tenancy.Rules[name(i)], r)
			children = append(children, r.xml(j))
		}
		w.Documents = append(w.Documents, policy(name(i), denyOverrides, children...))
	}
	for _, i := range g.Perm(tenantRequests) {
		// Most requests are for something that the tenant has a rule about.
		owner, about := name(i%n), g.tenantRule()
		if g.chance(85) {
			about = w.Tenancy.Rules[owner][g.IntN(rulesPerTenant)]
		}
		r := TenantRequest{
			Tenant: owner, User: g.user(), Role: about.Role, Action: about.Action, Type: about.Type,
			Resource: fmt.Sprintf("%s-%05d", about.Type, i), Clearance: g.IntN(10),
		}
		w.Tenancy.Requests = append(w.Tenancy.Requests, r)
		w.Requests = append(w.Requests, Request{
			subjectID.is(r.User), role.is(r.Role), clearance.is(strconv.Itoa(r.Clearance)),
			resourceID.is(r.Resource), tenant.is(r.Tenant), resourceType.is(r.Type), actionID.is(r.Action),
		})
	}
	return w
}

func (g generator) tenantRule() TenantRule {
	return TenantRule{
		Effect: g.effect(30),
		Role:   g.pick("admin", "manager", "editor", "viewer", "auditor"),
		Action: g.pick(actions...),
		Type:   g.pick("document", "invoice", "report", "project", "ticket", "contract"),
		Level:  1 + g.IntN(7),
	}
}

func (r TenantRule) xml(number int) string {
	compare := "integer-greater-than-or-equal"
	if r.Effect == "Deny" {
		compare = "integer-less-than"
	}
	return rule(number, r.Effect,
		target(role.equals(r.Role), actionID.equals(r.Action), resourceType.equals(r.Type)),
		element("Condition", "", apply(v1+compare, clearance.oneAndOnly(), literal("integer", r.Level))))
}
