// Command opa is the benchmark driver of Open Policy Agent: a prepared query,
// with data and input that are converted to its own values beforehand.
package main

import (
	"context"
	_ "embed"
	"fmt"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/workload"
)

//go:embed tenants.rego
var module string

func main() { driver.Main(load) }

func load(dir string) (driver.Engine, error) {
	tenancy, err := workload.ReadTenancy(dir)
	if err != nil {
		return nil, err
	}
	ctx := context.Background()
	store := inmem.NewFromObjectWithOpts(data(tenancy), inmem.OptReturnASTValuesOnRead(true))
	query, err := rego.New(rego.Query("data.authz.decision"), rego.Module("tenants.rego", module), rego.Store(store)).
		PrepareForEval(ctx)
	if err != nil {
		return nil, err
	}
	inputs := make([]ast.Value, len(tenancy.Requests))
	for i, r := range tenancy.Requests {
		inputs[i], err = ast.InterfaceToValue(map[string]any{
			"tenant": r.Tenant, "user": r.User, "role": r.Role, "clearance": r.Clearance,
			"action": r.Action, "type": r.Type, "resource": r.Resource,
		})
		if err != nil {
			return nil, err
		}
	}
	eval := func(i int) (rego.ResultSet, error) {
		return query.Eval(ctx, rego.EvalParsedInput(inputs[i]), rego.EvalMetrics(metrics.NoOp()))
	}
	job := driver.Job{
		Len: len(inputs),
		Run: func(i int, _ *[]byte) error {
			_, err := eval(i)
			return err
		},
		Answer: func(i int) (string, error) {
			results, err := eval(i)
			if err != nil || len(results) != 1 {
				return "Indeterminate", err
			}
			return fmt.Sprint(results[0].Expressions[0].Value), nil
		},
	}
	return func(driver.Form) (driver.Job, error) { return job, nil }, nil
}

func data(tenancy *workload.Tenancy) map[string]any {
	root := map[string]any{}
	for tenant, rules := range tenancy.Rules {
		for _, r := range rules {
			node := root
			for _, key := range []string{"tenants", tenant, r.Role, r.Action, r.Type} {
				child, ok := node[key].(map[string]any)
				if !ok {
					child = map[string]any{}
					node[key] = child
				}
				node = child
			}
			levels, _ := node[r.Effect].([]any)
			node[r.Effect] = append(levels, r.Level)
		}
	}
	return root
}
