package workload_test

import (
	"reflect"
	"testing"

	"github.com/trucon/trucon/bench/workload"
	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

func generate(tb testing.TB, spec workload.Spec) *workload.Workload {
	tb.Helper()
	shared := ""
	if spec.Kind == workload.Conference {
		shared = testenv.Shared(tb, "")
	}
	w, err := spec.Generate(shared)
	if err != nil {
		tb.Fatal(err)
	}
	return w
}

func load(tb testing.TB, w *workload.Workload) (*xacml.Engine, *xacml.PDP) {
	tb.Helper()
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		tb.Fatal(err)
	}
	policies, err := engine.Compile(w.Documents...)
	if err != nil {
		tb.Fatal(err)
	}
	f, err := finder.New(engine, policies, finder.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return engine, f.PDP()
}

func bodies(w *workload.Workload, format xacml.Format) (all [][]byte) {
	for _, r := range w.Requests {
		if format == xacml.JSON {
			all = append(all, r.JSON())
		} else {
			all = append(all, r.XML())
		}
	}
	return all
}

func parse(tb testing.TB, engine *xacml.Engine, w *workload.Workload, format xacml.Format) (all []*xacml.Request) {
	tb.Helper()
	for _, body := range bodies(w, format) {
		r, err := engine.ParseRequest(body, format, "")
		if err != nil {
			tb.Fatal(err)
		}
		all = append(all, r)
	}
	return all
}

func TestWorkloads(t *testing.T) {
	for _, spec := range workload.All() {
		t.Run(spec.Name, func(t *testing.T) {
			w := generate(t, spec)
			engine, pdp := load(t, w)
			requests := parse(t, engine, w, xacml.XML)
			t.Run("repeatable", func(t *testing.T) {
				if !reflect.DeepEqual(w, generate(t, spec)) {
					t.Error("two generations differ")
				}
			})
			t.Run("distinct", func(t *testing.T) { testDistinct(t, w) })
			t.Run("mix", func(t *testing.T) { testMix(t, spec, pdp, requests) })
			t.Run("formats agree", func(t *testing.T) {
				for i, r := range parse(t, engine, w, xacml.JSON) {
					if got, want := pdp.Decide(t.Context(), r), pdp.Decide(t.Context(), requests[i]); !reflect.DeepEqual(got, want) {
						t.Fatalf("request %d: JSON gives %v, XML gives %v", i, got, want)
					}
				}
			})
		})
	}
}

func testDistinct(t *testing.T, w *workload.Workload) {
	seen := map[string]bool{}
	for _, body := range bodies(w, xacml.XML) {
		seen[string(body)] = true
	}
	if len(seen) != len(w.Requests) || len(seen) < 1000 {
		t.Errorf("%d of %d requests are distinct, want all and at least 1000", len(seen), len(w.Requests))
	}
	if w.Tenancy == nil {
		return
	}
	asked := map[string]bool{}
	for _, r := range w.Tenancy.Requests {
		asked[r.Tenant] = true
	}
	if len(asked) != len(w.Documents) {
		t.Errorf("the requests reach %d of %d tenants", len(asked), len(w.Documents))
	}
}

func testMix(t *testing.T, spec workload.Spec, pdp *xacml.PDP, requests []*xacml.Request) {
	counts := map[xacml.Decision]int{}
	for _, r := range requests {
		counts[pdp.Decide(t.Context(), r).Decision]++
	}
	t.Log(counts)
	want := []xacml.Decision{xacml.Permit, xacml.Deny}
	// continue-a ends each resource's rules with a Deny for everyone else.
	if spec.Kind != workload.Conference {
		want = append(want, xacml.NotApplicable)
	}
	for _, decision := range want {
		if counts[decision] < len(requests)/20 {
			t.Errorf("under 5%% of the decisions are %v", decision)
		}
	}
	if counts[xacml.Indeterminate] > 0 {
		t.Error("some decisions are Indeterminate")
	}
}
