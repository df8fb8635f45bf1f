// Package workload generates the policies and requests that every engine is
// measured on. The generators are seeded, so each run has the same work.
package workload

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/xacml"
)

// A Workload is a set of policies and the requests to decide by them.
type Workload struct {
	// Documents are the policies. Each is a root, and their decisions combine by deny-overrides.
	Documents []xacml.Document
	// Requests are distinct, and in random order.
	Requests []Request
	// Tenancy is the same work without XACML, for engines with other languages.
	// Only the tenant workloads have one.
	Tenancy *Tenancy
}

// A Kind is a family of workloads.
type Kind int

// The kinds of workload.
const (
	// Conference is continue-a, a third-party policy for the review of conference papers.
	// It is read from a file, and only its requests are generated.
	Conference Kind = iota + 1
	// Tenants has a small policy for each of many tenants.
	Tenants
	// Paths is one flat policy with many rules on path prefixes.
	Paths
	// Conditions has rules with costly conditions, and obligations.
	Conditions
)

// A Spec describes a workload without generating it, which is costly.
type Spec struct {
	Name string
	Kind Kind
	// Generate is given the folder that holds the third-party suites, ../shared beside
	// the repository. Only Conference reads it.
	Generate func(sharedDir string) (*Workload, error)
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

// A generator makes the random choices of one workload, from a fixed seed.
type generator struct{ *rand.Rand }

func newGenerator(kind Kind) generator { return generator{rand.New(rand.NewPCG(2013, uint64(kind)))} }

func (g generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g generator) pick(from ...string) string { return from[g.IntN(len(from))] }

// pickSeveral picks n different strings.
func (g generator) pickSeveral(n int, from ...string) []string {
	picked := make([]string, n)
	for i, at := range g.Perm(len(from))[:n] {
		picked[i] = from[at]
	}
	return picked
}

func (g generator) user() string { return fmt.Sprintf("user-%06d", g.IntN(1_000_000)) }

func (g generator) effect(percentDeny int) string {
	if g.chance(percentDeny) {
		return "Deny"
	}
	return "Permit"
}

// distinctRequests calls next until it has given requestCount different requests.
func distinctRequests(next func() Request) []Request {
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

// The names of what [Workload.Write] puts in a folder.
const (
	// PolicyFolder has a file for each document.
	PolicyFolder = "policies"
	// XMLFile and JSONFile have one request on each line.
	XMLFile  = "requests.xml"
	JSONFile = "requests.json"

	tenancyFile = "tenancy.json"
)

// Write puts w into dir, in place of all that is there.
func (w *Workload) Write(dir string) error {
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(filepath.Join(dir, PolicyFolder), 0o755)); err != nil {
		return err
	}
	files := map[string][]byte{}
	for _, d := range w.Documents {
		files[filepath.Join(PolicyFolder, d.Name)] = d.Data
	}
	for _, r := range w.Requests {
		files[XMLFile] = append(append(files[XMLFile], r.XML()...), '\n')
		files[JSONFile] = append(append(files[JSONFile], r.JSON()...), '\n')
	}
	if w.Tenancy != nil {
		data, err := json.Marshal(w.Tenancy)
		if err != nil {
			return err
		}
		files[tenancyFile] = data
	}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// ReadTenancy reads the Tenancy of the workload that was written to dir.
func ReadTenancy(dir string) (*Tenancy, error) {
	data, err := os.ReadFile(filepath.Join(dir, tenancyFile))
	if err != nil {
		return nil, err
	}
	var t Tenancy
	return &t, json.Unmarshal(data, &t)
}
