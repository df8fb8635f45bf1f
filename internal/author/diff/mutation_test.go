package diff

import (
	"io/fs"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/xacml"
)

// A mutator replaces one token of a document with another of its kind.
type mutator struct {
	text string
	// For each kind of token, tokens has the submatch indexes of its occurrences in text, and
	// replacements has values to try besides those that occur.
	tokens       [][][]int
	replacements [][]string
}

func newMutator(text string) (m mutator) {
	m.text = text
	for _, kind := range []struct {
		pattern string
		others  []string
	}{
		{`>([^<>]*)</AttributeValue>`, []string{"7"}},
		{`(?:Effect|FulfillOn|AppliesTo)="(\w+)"`, []string{"Permit", "Deny"}},
		{`AttributeId="([^"]+)"`, []string{"another"}},
		{`MustBePresent="(\w+)"`, []string{"true", "false"}},
		{`xacml:(\d.\d:rule-combining[^"]+)"`, algorithms("rule")},
		{`xacml:(\d.\d:policy-combining[^"]+)"`, append(algorithms("policy"), "1.0:policy-combining-algorithm:only-one-applicable")},
		{`-((?:less|greater)-than[^"]*)"`, []string{"equal", "less-than", "greater-than-or-equal"}},
	} {
		if places := regexp.MustCompile(kind.pattern).FindAllStringSubmatchIndex(text, -1); places != nil {
			m.tokens = append(m.tokens, places)
			m.replacements = append(m.replacements, kind.others)
		}
	}
	return m
}

func algorithms(kind string) (ids []string) {
	for _, name := range []string{"3.0 deny-overrides", "3.0 permit-overrides", "3.0 deny-unless-permit", "1.0 deny-overrides", "1.0 first-applicable"} {
		ids = append(ids, strings.Replace(name, " ", ":"+kind+"-combining-algorithm:", 1))
	}
	return ids
}

func oneOf[T any](random *rand.Rand, list []T) T { return list[random.IntN(len(list))] }

func (m mutator) mutant(random *rand.Rand) string {
	for {
		kind := random.IntN(len(m.tokens))
		at := oneOf(random, m.tokens[kind])
		donor := oneOf(random, m.tokens[kind])
		token := oneOf(random, []string{m.text[donor[2]:donor[3]], oneOf(random, m.replacements[kind])})
		if token != m.text[at[2]:at[3]] {
			return m.text[:at[2]] + token + m.text[at[3]:]
		}
	}
}

// checkSound fails if the versions differ on request in a way that the report rules out.
func checkSound(t *testing.T, d *Diff, r *Report, request []byte) {
	t.Helper()
	e, err := d.compareDecisions(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	if e != nil && (r.Equivalent || !slices.ContainsFunc(r.Groups, func(g Group) bool { return g.Change == e.change() }) &&
		!slices.ContainsFunc(r.Gaps, func(g xacml.Gap) bool { return *g.Change == e.change() })) {
		t.Fatalf("%v was ruled out, but %s has it; the report:\n%s", e.change(), request, r.Text())
	}
}

// checkMinimal fails unless each example shows its change, and stops showing it when any one
// value is removed.
func checkMinimal(t *testing.T, d *Diff, r *Report) {
	t.Helper()
	for _, g := range r.Groups {
		shows := func(request []xacml.Category) bool {
			e, _ := d.compareDecisions(t.Context(), encodeRequest(request))
			return e != nil && e.change() == g.Change
		}
		for _, e := range g.Examples {
			if !shows(e.Attributes) || slices.ContainsFunc(withOneValueRemoved(e.Attributes), shows) {
				t.Fatalf("%s is no minimal example of %v", e.Request, g.Change)
			}
		}
	}
}

func withOneValueRemoved(request []xacml.Category) (all [][]xacml.Category) {
	for i, c := range request {
		for j, a := range c.Attributes {
			for k := range a.Values {
				r := slices.Clone(request)
				r[i].Attributes = slices.Clone(c.Attributes)
				r[i].Attributes[j].Values = slices.Concat(a.Values[:k], a.Values[k+1:])
				r[i].Attributes = slices.DeleteFunc(r[i].Attributes, func(a xacml.Attribute) bool { return len(a.Values) == 0 })
				all = append(all, r)
			}
		}
	}
	return all
}

func TestMutantsOfContinueA(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "suites/continue-a/continue-a-xacml3.xml"))
	if err != nil {
		t.Fatal(err)
	}
	original := regexp.MustCompile(`\s+`).ReplaceAllString(string(data), " ")
	random := rand.New(rand.NewPCG(1, 2))
	mutator := newMutator(original)
	equivalent := 0
	var requests [][]byte
	matches := regexp.MustCompile(`>([^<>]*)</AttributeValue> <AttributeDesignator AttributeId="([^"]+)"`).FindAllStringSubmatch(original, -1)
	for range 1000 {
		c := xacml.Category{ID: "unknown"}
		for range random.IntN(20) {
			m := oneOf(random, matches)
			c.Attributes = append(c.Attributes, xacml.Attribute{ID: m[2], Values: []xacml.Value{xacml.String(m[1])}})
		}
		requests = append(requests, encodeRequest([]xacml.Category{c}))
	}
	mutants := testenv.Rounds(200)
	for i := range mutants {
		d := newDiff(t, original, mutator.mutant(random), 2)
		report := mustSearch(t, d)
		if len(report.Gaps) > 0 || report.Equivalent == (len(report.Groups) > 0) {
			t.Fatalf("mutant %d is neither proved equivalent nor shown to differ:\n%s", i, report.Text())
		}
		checkMinimal(t, d, report)
		if report.Equivalent {
			equivalent++
			for _, request := range requests {
				checkSound(t, d, report, request)
			}
		}
	}
	t.Logf("%d of %d are equivalent", equivalent, mutants)
	if equivalent == 0 || equivalent == mutants {
		t.Error("the mutants are all alike")
	}
}

func TestSoundOnRandomPolicies(t *testing.T) {
	stores := testenv.Rounds(200)
	var compared, proved, shown int
	for seed := range uint64(stores) {
		g := randompolicy.New(seed, randompolicy.SuppliedAttributes)
		random := rand.New(rand.NewPCG(seed, 3))
		options := Options{Options: finder.Options{Combine: g.Store.Combine}, Limit: 1}
		size := 0
		var before []xacml.Document
		for _, p := range slices.Concat(g.Store.Roots, g.Store.Referenced) {
			before = append(before, xacml.Document{Name: p.ID, Data: p.XML()})
			size += len(before[len(before)-1].Data)
		}
		if size > 60_000 {
			continue
		}
		var requests [][]byte
		for range 200 {
			requests = append(requests, g.Request().XML())
		}
		for range 4 {
			after := slices.Clone(before)
			edited := &after[random.IntN(len(after))]
			edited.Data = []byte(newMutator(string(edited.Data)).mutant(random))
			d, err := New(before, after, options)
			if err != nil { // a token of the wrong type
				continue
			}
			report := mustSearch(t, d)
			checkMinimal(t, d, report)
			for _, request := range requests {
				checkSound(t, d, report, request)
			}
			compared++
			if report.Equivalent {
				proved++
			} else if len(report.Groups) > 0 {
				shown++
			}
		}
	}
	t.Logf("of %d mutants, %d are proved equivalent and %d shown to differ", compared, proved, shown)
	if min(proved, shown) < stores/3 || proved+shown < compared*9/10 {
		t.Error("too few comparisons are conclusive")
	}
}

func TestMutantsOfTheExamples(t *testing.T) {
	names, err := fs.Glob(policies.FS, "usage/*.xml")
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 4))
	compared := 0
	conclusive := 0
	for _, name := range append(names, "security-levels.xml", "source-code.xml") {
		data, err := policies.FS.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		original := string(data)
		if got := summary(mustSearch(t, newDiff(t, original, original, 1))); got != "equivalent" {
			t.Errorf("%s differs from itself:\n%s", name, got)
		}
		for range 20 {
			d, err := New(documents(name, original), documents(name, newMutator(original).mutant(random)), Options{})
			if err != nil {
				continue
			}
			report := mustSearch(t, d)
			compared++
			if report.Equivalent || len(report.Groups) > 0 {
				conclusive++
			} else {
				t.Log(summary(report))
			}
		}
	}
	t.Logf("%d of %d comparisons are conclusive", conclusive, compared)
	if compared < 200 || conclusive < compared*98/100 {
		t.Error("that is too few")
	}
}
