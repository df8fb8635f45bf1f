package policyset

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

const denyOverrides = "urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"

func setOf(id string, members ...randompolicy.Member) *randompolicy.Policy {
	return &randompolicy.Policy{IsSet: true, ID: id, Version: "1", Algorithm: denyOverrides, Members: members}
}

func referenceTo(id string) randompolicy.Member {
	return randompolicy.Member{Policy: setOf(id), ByReference: true}
}

// A twin has a tenant's policies twice: as Change has made them, and in a plain map that it
// links from scratch.
type twin struct {
	Linker
	t     *testing.T
	live  Sets
	plain map[string]*xacml.Policy
	// seen counts the kinds of outcome.
	seen map[string]int
}

func newTwin(t *testing.T, seen map[string]int) *twin {
	l := Linker{Engine: must(xacml.New(xacml.Config{}))}
	return &twin{l, t, Sets{"": must(l.LinkOperator(&Set{}, Uploads{}, nil)), "a": &Set{}}, map[string]*xacml.Policy{}, seen}
}

func (w *twin) fromScratch(byID map[string]*xacml.Policy) (*finder.Finder, error) {
	var policies []*xacml.Policy
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		policies = append(policies, byID[id])
	}
	return finder.New(w.Engine, policies, finder.Options{Parent: w.live[""].Finder})
}

func (w *twin) changeOperator(p *randompolicy.Policy) {
	if set, _, err := w.Change(w.live, "", p.ID, Upload{Policy: must(w.Compile(context.Background(), p.XML()))}); err == nil {
		w.live = Sets{"": set, "a": w.live["a"].On(set)}
	}
}

func (w *twin) upload(p *randompolicy.Policy) error {
	w.t.Helper()
	return w.change(p.ID, must(w.Compile(context.Background(), p.XML())))
}

// change holds Change to the error and the warnings of a link from scratch.
func (w *twin) change(id string, p *xacml.Policy) error {
	w.t.Helper()
	next := maps.Clone(w.plain)
	next[id] = p
	maps.DeleteFunc(next, func(_ string, p *xacml.Policy) bool { return p == nil })
	linked, wantErr := w.fromScratch(next)
	var wantWarnings xacml.Diagnostics
	if wantErr == nil && p != nil {
		wantWarnings = warningsAbout(p, linked)
	} else if wantErr != nil && (p == nil || p == w.plain[id]) {
		if before, _ := w.fromScratch(w.plain); before == nil {
			return nil // TestATenantCannotRefuseTheOperatorsChange has this case.
		}
	}
	set, warnings, err := w.Change(w.live, "a", id, Upload{Policy: p})
	if fmt.Sprint(err) != fmt.Sprint(wantErr) || !slices.Equal(warnings, wantWarnings) {
		w.t.Fatalf("changing %s gave %v and %v, want %v and %v", id, err, warnings, wantErr, wantWarnings)
	}
	if err != nil {
		for _, kind := range []string{"cycle", "the same id"} {
			if strings.Contains(err.Error(), kind) && w.live["a"].graph != nil {
				w.seen[kind]++
			}
		}
		return err
	}
	if set.graph != nil {
		w.seen[fmt.Sprintf("not linked, deletion %v, warnings %v", p == nil, len(warnings) > 0)]++
	}
	w.live["a"], w.plain = set, next
	return nil
}

func (w *twin) compareDecisions(g *randompolicy.Generator) {
	w.t.Helper()
	if w.live["a"].IsEmpty() {
		return
	}
	got, err := w.live["a"].PDP()
	want, wantErr := w.fromScratch(w.plain)
	if fmt.Sprint(err) != fmt.Sprint(wantErr) {
		w.t.Fatalf("the link gave %v, want %v", err, wantErr)
	}
	for i := 0; i < 4 && err == nil; i++ {
		r := must(w.Engine.ParseRequest(g.Request().XML(), xacml.XML, ""))
		response, explanations := got.Explain(w.t.Context(), r)
		wantResponse, wantExplanations := want.PDP().Explain(w.t.Context(), r)
		if !reflect.DeepEqual(response, wantResponse) || explanations[0].String() != wantExplanations[0].String() {
			w.t.Fatalf("got %+v\n%v\nwant %+v\n%v", response, explanations[0], wantResponse, wantExplanations[0])
		}
		w.seen[response.Results[0].Decision.String()]++
	}
}

// randomDocument returns one of some policies under another id, or a PolicySet of them and of
// references. Few ids and versions are in use, so that the documents bear on each other.
func randomDocument(random *rand.Rand, parts []*randompolicy.Policy) *randompolicy.Policy {
	number := random.IntN(24)
	name := func(n int) string { return fmt.Sprint("p", n) }
	part := func(id string) *randompolicy.Policy {
		p := *parts[random.IntN(len(parts))]
		p.ID, p.Version = id, []string{"1", "01", "2"}[random.IntN(3)]
		return &p
	}
	if random.IntN(3) == 0 {
		return part(name(number))
	}
	set := setOf(name(number))
	for range 1 + random.IntN(2) {
		member := referenceTo(name(number + 1 + random.IntN(2)))
		switch random.IntN(8) {
		case 0:
			member = randompolicy.Member{Policy: part(name(random.IntN(30)))}
		case 1:
			member = referenceTo(name(random.IntN(24)))
		case 2:
			member.Policy.IsSet = false
		}
		set.Members = append(set.Members, member)
	}
	if random.IntN(40) == 0 {
		set.Members = []randompolicy.Member{nested(set.ID, 50, set.Members...)}
	}
	return set
}

// nested returns members within so many PolicySets.
func nested(prefix string, levels int, members ...randompolicy.Member) randompolicy.Member {
	for level := range levels {
		members = []randompolicy.Member{{Policy: setOf(fmt.Sprint(prefix, "-", level), members...)}}
	}
	return members[0]
}

func TestChangesEqualALinkFromScratch(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(testenv.Rounds(12)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random, g := rand.New(rand.NewPCG(seed, 0)), randompolicy.New(seed, randompolicy.References|randompolicy.DanglingReferences)
			var parts []*randompolicy.Policy
			for rest := slices.Clone(g.Store.Roots); len(rest) > 0; rest = rest[1:] {
				for _, m := range rest[0].Members {
					rest = append(rest, m.Policy)
				}
				if p := *rest[0]; !p.IsSet {
					p.Rules = p.Rules[:min(len(p.Rules), 4)]
					parts = append(parts, &p)
				}
			}
			parts = append(parts, setOf(""))
			w := newTwin(t, seen)
			for range 300 {
				p := randomDocument(random, parts)
				switch n := random.IntN(40); {
				case n == 0:
					w.changeOperator(p)
				case n == 1:
					w.compareDecisions(g)
				case n < 8 && w.plain[p.ID] != nil:
					_ = w.change(p.ID, nil)
				case n < 10 && w.plain[p.ID] != nil:
					_ = w.change(p.ID, w.plain[p.ID])
				default:
					_ = w.upload(p)
				}
			}
			w.compareDecisions(g)
		})
	}
	t.Log(seen)
	for _, kind := range []string{
		"cycle", "the same id", "Deny", "Indeterminate",
		"not linked, deletion false, warnings false", "not linked, deletion false, warnings true", "not linked, deletion true, warnings false",
	} {
		if seen[kind] == 0 {
			t.Errorf("no outcome was %q", kind)
		}
	}
}

// Each test has a chain that is one document too long, and uploads its documents in some order.
func TestTheUploadThatPassesALimitIsRefused(t *testing.T) {
	for _, test := range []struct {
		want              string
		documents, levels int
		byOperator        int // how many, from the end
	}{
		{"depth limit of 256", 258, 0, 0},
		{"depth limit of 256", 258, 0, 250},
		{"1024 levels", 6, 200, 0},
		{"1024 levels", 6, 200, 4},
	} {
		own := test.documents - test.byOperator
		for _, last := range []int{0, own / 2, own - 1} {
			w := newTwin(t, map[string]int{})
			document := func(i int) *randompolicy.Policy {
				return setOf(fmt.Sprint("p", i), nested(fmt.Sprint("p", i), test.levels, referenceTo(fmt.Sprint("p", i+1))))
			}
			for i := own; i < test.documents; i++ {
				w.changeOperator(document(i))
			}
			var err error
			for i := range fewPolicies + 1 {
				err = cmp.Or(err, w.upload(setOf(fmt.Sprint("other", i))))
			}
			for i := range own {
				if i != last {
					err = cmp.Or(err, w.upload(document(i)))
				}
			}
			if refusal := w.upload(document(last)); err != nil || refusal == nil || !strings.Contains(refusal.Error(), test.want) {
				t.Errorf("%+v, with %d last: got %v and then %v", test, last, err, refusal)
			}
		}
	}
}

func TestADeletionThatUncoversTooDeepAPolicyIsRefused(t *testing.T) {
	w := newTwin(t, map[string]int{})
	for i := range 257 {
		w.changeOperator(setOf(fmt.Sprint("p", i), referenceTo(fmt.Sprint("p", i+1))))
	}
	for i := range fewPolicies + 1 {
		must(0, w.upload(setOf(fmt.Sprint("p", i))))
	}
	must(0, w.upload(setOf("top", referenceTo("p0"))))
	if err := w.change("p0", nil); err == nil {
		t.Error("it was not refused")
	}
}
