//go:build !race

package workload_test

import (
	"testing"

	"github.com/trucon/trucon/bench/workload"
	"github.com/trucon/trucon/xacml"
)

// The race detector makes sync.Pool drop items, so this test is built without it.
func TestDecidingAllocatesNothing(t *testing.T) {
	for _, spec := range workload.All() {
		if spec.Kind == workload.Conditions {
			continue
		}
		t.Run(spec.Name, func(t *testing.T) {
			w := generate(t, spec)
			engine, pdp := load(t, w)
			requests := parse(t, engine, w, xacml.XML)
			ctx := t.Context()
			// A run is a pass over all requests, as AllocsPerRun rounds down and would hide a rare one.
			allocations := testing.AllocsPerRun(10, func() {
				for _, r := range requests {
					pdp.Decide(ctx, r)
				}
			})
			if allocations != 0 {
				t.Errorf("%v allocations in %d decisions, want 0", allocations, len(requests))
			}
		})
	}
}
