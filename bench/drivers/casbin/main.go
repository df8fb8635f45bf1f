// Command casbin is the benchmark driver of Casbin. An enforcer tries all its
// rules in turn, so each tenant has an enforcer of its own.
package main

import (
	"strconv"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/workload"
)

// Casbin's rules hold only strings. Levels are single digits, which compare alike as text.
const modelText = `
[request_definition]
r = role, obj, act, clearance
[policy_definition]
p = role, obj, act, level, eft
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = r.role == p.role && r.obj == p.obj && r.act == p.act && (p.eft == "allow" ? r.clearance >= p.level : r.clearance < p.level)
`

func main() { driver.Main(load) }

func load(dir string) (driver.Engine, error) {
	tenancy, err := workload.ReadTenancy(dir)
	if err != nil {
		return nil, err
	}
	enforcers := map[string]*casbin.Enforcer{}
	for tenant, rules := range tenancy.Rules {
		if enforcers[tenant], err = enforcer(rules); err != nil {
			return nil, err
		}
	}
	requests := tenancy.Requests
	arguments := make([][]any, len(requests))
	for i, r := range requests {
		arguments[i] = []any{r.Role, r.Type, r.Action, strconv.Itoa(r.Clearance)}
	}
	job := driver.Job{
		Len: len(requests),
		Run: func(i int, _ *[]byte) error {
			_, err := enforcers[requests[i].Tenant].Enforce(arguments[i]...)
			return err
		},
		Answer: func(i int) (string, error) {
			allowed, rule, err := enforcers[requests[i].Tenant].EnforceEx(arguments[i]...)
			switch {
			case allowed:
				return "Permit", err
			case len(rule) > 0:
				return "Deny", err
			}
			return "NotApplicable", err
		},
	}
	return func(driver.Form) (driver.Job, error) { return job, nil }, nil
}

func enforcer(rules []workload.TenantRule) (*casbin.Enforcer, error) {
	m, err := model.NewModelFromString(modelText)
	if err != nil {
		return nil, err
	}
	e, err := casbin.NewEnforcer(m)
	if err != nil {
		return nil, err
	}
	for _, r := range rules {
		effect := "allow"
		if r.Effect == "Deny" {
			effect = "deny"
		}
		if _, err := e.AddPolicy(r.Role, r.Type, r.Action, strconv.Itoa(r.Level), effect); err != nil {
			return nil, err
		}
	}
	return e, nil
}
