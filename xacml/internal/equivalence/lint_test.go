package equivalence

import (
	"regexp"
	"slices"
	"testing"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

var neverDecides = regexp.MustCompile(`^the (?:rule|policy) "([^"]*)" (?:can never apply|never decides)`)

func TestRulesReportedAsNeverDecidingDoNotDecide(t *testing.T) {
	count := 0
	for i := range *stores / 4 {
		g := model.New(*firstSeed+i, 0)
		s := must(load(g.Store))
		var documents []xacml.Document
		for _, p := range slices.Concat(g.Store.Roots, g.Store.Referenced) {
			documents = append(documents, xacml.Document{Name: p.ID, Data: p.XML()})
		}
		reported := map[[2]string]xacml.Finding{}
		for _, f := range s.engine.Check(xacml.Checks{}, documents...) {
			if id := neverDecides.FindStringSubmatch(f.Message); id != nil {
				reported[[2]string{f.Position.File, id[1]}], count = f, count+1
			}
		}
		for n := 0; n < requestsPerStore && len(reported) > 0; n++ {
			request := g.Request()
			s.supplied, s.asked = request.Supplied, map[model.Name]int{}
			_, explanations := s.pdp.Explain(t.Context(), must(s.convert(request, inGo)))
			for _, rule := range explanations[0].Decided {
				for _, id := range []string{rule.ID, rule.Policy.ID} {
					if f, found := reported[[2]string{rule.File, id}]; found {
						t.Fatalf("seed %d: %v\nbut:\n%v", *firstSeed+i, f, explanations[0])
					}
				}
			}
		}
	}
	if count == 0 {
		t.Error("nothing was said of any rule")
	}
}
