package equivalence

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

const (
	defaultSeed      = 1
	defaultStores    = 500
	requestsPerStore = 40
)

var (
	firstSeed = flag.Uint64("seed", defaultSeed, "the seed of the first policy store; the others follow it")
	stores    = flag.Uint64("stores", uint64(testenv.Rounds(defaultStores)), fmt.Sprint("the number of policy stores, each with ", requestsPerStore, " requests"))
)

func TestEngineEqualsInterpreter(t *testing.T) {
	seen := outcomeCounts{}
	for i := range *stores {
		testStore(t, *firstSeed+i, seen)
	}
	t.Log(seen)
	if *firstSeed == defaultSeed && *stores >= defaultStores { // other runs may lack a rare kind by chance
		seen.checkMix(t)
	}
}

// Without the optional features, the policies are fit for the strictest engine.
func TestPlainStoresLoadWithoutWarnings(t *testing.T) {
	for seed := range uint64(50) {
		s, err := load(model.New(seed, model.AllFeatures).Store)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if warnings := s.pdp.Warnings(); len(warnings) > 0 {
			t.Fatalf("seed %d: %v", seed, warnings)
		}
	}
}

func testStore(t *testing.T, seed uint64, seen outcomeCounts) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Fatalf("%s\n-seed %d -stores 1 panics: %v", debug.Stack(), seed, cause)
		}
	}()
	g := model.New(seed, 0)
	s, err := load(g.Store)
	if err != nil {
		t.Fatalf("%s\nseed %d does not load: %v", describe(g.Store), seed, err)
	}
	for i := range requestsPerStore {
		p := pair{testEngine: s, store: g.Store, request: g.Request(), seen: seen}
		if err := p.check(t.Context(), i); err != nil {
			t.Fatalf("%s\n%s\nsupplied: %v\n\n%v\nThis is request %d of -seed %d -stores 1.",
				describe(g.Store), p.request.XML(), p.request.Supplied, err, i, seed)
		}
	}
}

func describe(store model.Store) string {
	var b strings.Builder
	fmt.Fprintf(&b, "the first %d are the roots, under %s:\n", len(store.Roots), store.Combine)
	for _, p := range slices.Concat(store.Roots, store.Referenced) {
		fmt.Fprintf(&b, "%s\n", p.XML())
	}
	return b.String()
}

// A pair is a Store and a request.
type pair struct {
	*testEngine
	store   model.Store
	request model.Request
	seen    outcomeCounts
}

// check compares the engine with the interpreter. The pair's serial number
// picks the request's form, and which of the further checks it gets.
func (p pair) check(ctx context.Context, serial int) error {
	in := newInterpreter(p.request)
	want := interpreted(in.decide(p.store), in)
	f := []form{asXML, asJSON, inGo}[serial%3]
	r, err := p.convert(p.request, f)
	if err != nil {
		return fmt.Errorf("in %s: %w", f, err)
	}
	p.supplied, p.down = p.request.Supplied, model.Name{}
	result := p.decide(ctx, r)
	if got := decided(result, p.combined); !got.equal(want) {
		return fmt.Errorf("in %s, the engine gives %v\n\tmessage %q\nthe interpreter gives %v", f, got, result.Status.Message, want)
	}
	if err := p.checkAsked(); err != nil {
		return err
	}
	p.seen.add(want, len(p.asked))
	switch {
	case serial%4 == 0 && len(p.store.Roots) > 1:
		return p.checkApplicable(ctx, r)
	case serial%2 == 1 && len(p.asked) > 0:
		p.down = p.askedFor(serial / 2)
		return p.checkOutage(ctx, r, want, in.fetched[p.down])
	}
	return nil
}

// checkApplicable sees each root's own value, which their algorithm may hide.
func (p pair) checkApplicable(ctx context.Context, r *xacml.Request) error {
	var got, want []string
	for _, root := range p.store.Roots {
		if newInterpreter(p.request).policy(root).decision != notApplicable {
			want = append(want, root.ID)
		}
	}
	roots, err := p.pdp.Applicable(ctx, r)
	if err != nil {
		return err
	}
	for _, root := range roots {
		got = append(got, root.ID().ID)
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("the applicable roots are %q, want %q", got, want)
	}
	return nil
}

// checkOutage decides with the source down for an attribute that the engine wants.
// That must make no difference, or else stop the whole decision; and it may do
// that only if the interpreter reads the attribute too.
func (p pair) checkOutage(ctx context.Context, r *xacml.Request, want answer, needed bool) error {
	result := p.decide(ctx, r)
	got, stopped := decided(result, p.combined), answer{decision: "Indeterminate", status: processingError.code}
	switch {
	case got.equal(want):
		p.seen[harmlessOutage]++
	case got.equal(stopped) && needed:
		p.seen[stoppingOutage]++
	default:
		return fmt.Errorf("with the source down for %v, the engine gives %v\nthe interpreter, with it up, gives %v", p.down, got, want)
	}
	return p.checkAsked()
}

// outcomeCounts counts kinds of outcomes. A run in which all is NotApplicable would
// pass and prove nothing.
type outcomeCounts map[string]int

const (
	pairs              = "pairs"
	severalObligations = "several obligations"
	withAdvice         = "advice"
	withAssignments    = "assignments"
	severalPolicies    = "several policies listed"
	manyAttributes     = "over 64 attributes from the source"
	harmlessOutage     = "outage that makes no difference"
	stoppingOutage     = "outage that stops the decision"
)

func (seen outcomeCounts) add(a answer, fetched int) {
	for kind, holds := range map[string]bool{
		pairs:              true,
		string(a.extended): true,
		a.status:           true,
		severalObligations: len(a.obligations) > 1,
		withAdvice:         len(a.advice) > 0,
		withAssignments:    slices.ContainsFunc(a.obligations, func(n obligation) bool { return len(n.assignments) > 0 }),
		severalPolicies:    len(a.policies) > 1,
		manyAttributes:     fetched > 64,
	} {
		if holds {
			seen[kind]++
		}
	}
}

func (seen outcomeCounts) checkMix(t *testing.T) {
	for kind, leastPercent := range map[string]float64{
		string(permit): 15, string(deny): 15, string(notApplicable): 15,
		string(indeterminateP): 0.5, string(indeterminateD): 0.5, string(indeterminateDP): 3,
		statusPrefix + "missing-attribute": 2, processingError.code: 3, syntaxError.code: 0.02,
		severalObligations: 6, withAdvice: 6, withAssignments: 4, severalPolicies: 10,
		manyAttributes: 0.01, harmlessOutage: 0.02, stoppingOutage: 10,
	} {
		if percent := seen.percent(kind); percent < leastPercent {
			t.Errorf("%s: %.2f%% of the pairs, want at least %v%%", kind, percent, leastPercent)
		}
	}
}

func (seen outcomeCounts) percent(kind string) float64 {
	return 100 * float64(seen[kind]) / float64(seen[pairs])
}

func (seen outcomeCounts) String() string {
	var b strings.Builder
	for _, kind := range slices.Sorted(maps.Keys(seen)) {
		fmt.Fprintf(&b, "\n%9d %6.2f%%  %s", seen[kind], seen.percent(kind), kind)
	}
	return b.String()
}
