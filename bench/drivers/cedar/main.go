// Command cedar is the benchmark driver of cedar-go. Each tenant has a policy set of its own.
package main

import (
	"fmt"

	"github.com/cedar-policy/cedar-go"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/workload"
)

func main() { driver.Main(load) }

func load(dir string) (driver.Engine, error) {
	tenancy, err := workload.ReadTenancy(dir)
	if err != nil {
		return nil, err
	}
	sets := map[string]*cedar.PolicySet{}
	for tenant, rules := range tenancy.Rules {
		if sets[tenant], err = cedar.NewPolicySetFromBytes(tenant, policies(rules)); err != nil {
			return nil, err
		}
	}
	var requests []request
	for _, r := range tenancy.Requests {
		requests = append(requests, parse(r))
	}
	authorize := func(i int) (cedar.Decision, cedar.Diagnostic) {
		r := &requests[i]
		return cedar.Authorize(sets[r.tenant], r.entities, r.Request)
	}
	job := driver.Job{
		Len: len(requests),
		Run: func(i int, _ *[]byte) error {
			authorize(i)
			return nil
		},
		Answer: func(i int) (string, error) { return outcome(authorize(i)), nil },
	}
	return func(driver.Form) (driver.Job, error) { return job, nil }, nil
}

func policies(rules []workload.TenantRule) (text []byte) {
	for _, r := range rules {
		effect, compare := "permit", ">="
		if r.Effect == "Deny" {
			effect, compare = "forbid", "<"
		}
		text = fmt.Appendf(text,
			"%s (principal in Role::%q, action == Action::%q, resource is %s) when { principal.clearance %s %d };\n",
			effect, r.Role, r.Action, r.Type, compare, r.Level)
	}
	return text
}

type request struct {
	cedar.Request
	tenant   string
	entities cedar.EntityMap
}

func parse(r workload.TenantRequest) request {
	user := cedar.Entity{
		UID:        cedar.NewEntityUID("User", cedar.String(r.User)),
		Parents:    cedar.NewEntityUIDSet(cedar.NewEntityUID("Role", cedar.String(r.Role))),
		Attributes: cedar.NewRecord(cedar.RecordMap{"clearance": cedar.Long(r.Clearance)}),
	}
	return request{
		Request: cedar.Request{
			Principal: user.UID,
			Action:    cedar.NewEntityUID("Action", cedar.String(r.Action)),
			Resource:  cedar.NewEntityUID(cedar.EntityType(r.Type), cedar.String(r.Resource)),
		},
		tenant:   r.Tenant,
		entities: cedar.EntityMap{user.UID: user},
	}
}

func outcome(decision cedar.Decision, diagnostic cedar.Diagnostic) string {
	switch {
	case len(diagnostic.Errors) > 0:
		return "Indeterminate"
	case decision == cedar.Allow:
		return "Permit"
	case len(diagnostic.Reasons) > 0:
		return "Deny"
	}
	return "NotApplicable"
}
