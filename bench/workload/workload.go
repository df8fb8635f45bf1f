// Package workload generates the policies and requests that every engine is
// measured on. The generators are seeded, so each run has the same work.
package workload

import (
	"fmt"
	"math/rand/v2"

	"github.com/trucon/trucon/xacml"
)

// A Workload is a set of policies and the requests to decide by them.
type Workload struct {
	// Documents are all roots, combined by deny-overrides.
	Documents []xacml.Document
	// Requests are distinct, and in random order.
	Requests []Request
	// Tenancy is the same work free of XACML, for engines with other languages.
	// Only the tenant workloads have one.
	Tenancy *Tenancy
}

// A Kind is a family of workloads.
type Kind int

// The kinds of workload.
const (
	// Conference is the conference-review policy continue-a.
	Conference Kind = iota + 1
	// Tenants has a small policy for each of many tenants.
	Tenants
	// Paths is one flat policy with many rules on path prefixes.
	Paths
	// Conditions has rules with costly conditions, and obligations.
	Conditions
)

// A Spec names a workload, which is costly to generate.
type Spec struct {
	Name string
	Kind Kind
	// Generate is given the folder of shared files. Only Conference reads it.
	Generate func(shared string) (*Workload, error)
}

// All returns every workload's Spec.
func All() []Spec {
	return []Spec{
		{"continue-a", Conference, conference},
		TenantSpec(10), TenantSpec(1_000), TenantSpec(10_000),
		{"paths", Paths, func(string) (*Workload, error) { return paths(), nil }},
		{"conditions", Conditions, func(string) (*Workload, error) { return conditions(), nil }},
	}
}

// TenantSpec returns the Spec of the workload with n tenants.
func TenantSpec(n int) Spec {
	return Spec{fmt.Sprint("tenants-", n), Tenants, func(string) (*Workload, error) { return tenants(n), nil }}
}

// requestCount is the number of requests, except in the tenant workloads.
const requestCount = 2_000

// dice is a generator's source of chance.
type dice struct{ *rand.Rand }

func newDice(kind Kind) dice { return dice{rand.New(rand.NewPCG(2013, uint64(kind)))} }

func (d dice) percent(p int) bool { return d.IntN(100) < p }

func (d dice) pick(from ...string) string { return from[d.IntN(len(from))] }

// some picks n different strings.
func (d dice) some(n int, from ...string) []string {
	picked := make([]string, n)
	for i, at := range d.Perm(len(from))[:n] {
		picked[i] = from[at]
	}
	return picked
}

func (d dice) user() string { return fmt.Sprintf("user-%06d", d.IntN(1_000_000)) }

func (d dice) effect(percentDeny int) string {
	if d.percent(percentDeny) {
		return "Deny"
	}
	return "Permit"
}

// distinct calls next until it has given requestCount different requests.
func distinct(next func() Request) []Request {
	var requests []Request
	seen := map[string]bool{}
	for len(requests) < requestCount {
		r := next()
		if key := fmt.Sprint(r); !seen[key] {
			seen[key] = true
			requests = append(requests, r)
		}
	}
	return requests
}
