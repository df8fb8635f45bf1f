package equivalence

import (
	"context"
	"flag"
	"fmt"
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
	seen := tally{}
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

func testStore(t *testing.T, seed uint64, seen tally) {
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
		p := pair{subject: s, store: g.Store, request: g.Request(), seen: seen}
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
	*subject
	store   model.Store
	request model.Request
	seen    tally
}

// check compares the engine with the interpreter. The pair's serial number
// picks the request's form, and gives it its turn in the further checks.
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
