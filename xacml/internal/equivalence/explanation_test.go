package equivalence

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
	"github.com/trucon/trucon/xacml/internal/explain"
)

func TestExplanationsAgreeWithDecisions(t *testing.T) {
	for i := range *stores / 4 {
		seed := *firstSeed + i
		g := model.New(seed, 0)
		s := must(load(g.Store))
		for n := range requestsPerStore / 2 {
			request := g.Request()
			if err := s.checkExplanation(t, request, n); err != nil {
				t.Fatalf("%s\n%s\n%v\nThis is request %d of -seed %d -stores 4.", describe(g.Store), request.XML(), err, n, seed)
			}
		}
	}
}

// checkExplanation has the source fail for every other request.
func (s *testEngine) checkExplanation(t *testing.T, request model.Request, serial int) error {
	r := must(s.convert(request, inGo))
	s.supplied, s.down = request.Supplied, model.Name{}
	want := s.decide(t.Context(), r)
	if serial%2 == 1 && len(s.asked) > 0 {
		s.down = s.askedFor(serial / 2)
		want = s.decide(t.Context(), r)
	}
	response, explanations := s.pdp.Explain(t.Context(), r)
	if got := response.Results[0]; !reflect.DeepEqual(got, want) {
		return fmt.Errorf("explaining gives %+v\ndeciding gives %+v", got, want)
	}
	var root explain.Step
	if err := json.Unmarshal(must(json.Marshal(explanations[0])), &root); err != nil {
		return err
	}
	switch {
	case !strings.HasPrefix(root.Decision, want.Decision.String()):
		return fmt.Errorf("%v\nexplains %v", explanations[0], want.Decision)
	case len(explanations[0].Decided) > 0 && want.Decision != xacml.Permit && want.Decision != xacml.Deny:
		return fmt.Errorf("%v have decided %v", explanations[0].Decided, want.Decision)
	case s.down != model.Name{}:
		return nil
	}
	for _, child := range root.Children {
		if err := checkStep(child, explanations[0].Decided); err != nil {
			return fmt.Errorf("%v\n%w", explanations[0], err)
		}
	}
	return nil
}

// checkStep checks that the reasons which a step shows lead to its decision.
func checkStep(s *explain.Step, decided []xacml.Rule) (err error) {
	if s.Kind == "Reference" || strings.HasPrefix(s.Decision, "not ") {
		return nil
	}
	if want := decisionFromReasons(s); !strings.HasPrefix(s.Decision, want) {
		return fmt.Errorf("%s is %s, but its reasons make it %s", s.ID, s.Decision, want)
	}
	isListed := slices.ContainsFunc(decided, func(r xacml.Rule) bool { return r.ID == s.ID && r.File == s.File && r.Line == s.Line })
	if s.Decisive && s.Decision == s.Effect && !isListed {
		return fmt.Errorf("%s is not among %v", s.ID, decided)
	}
	for _, child := range s.Children {
		err = errors.Join(err, checkStep(child, decided))
	}
	return err
}

func decisionFromReasons(s *explain.Step) string {
	// target is the value of the first Match that is shown.
	target := "true"
	if s.Target != nil {
		target = truth(s.Target.Matches[0])
	}
	switch {
	case target == "false", s.Algorithm != nil && s.Algorithm.Decision == "NotApplicable":
		return "NotApplicable"
	case target == "", s.Assignment != nil, s.Condition != nil && truth(s.Condition) == "":
		return "Indeterminate"
	case s.Algorithm != nil:
		return s.Algorithm.Decision
	case s.Condition != nil && truth(s.Condition) == "false":
		return "NotApplicable"
	}
	return s.Effect
}

func truth(e *explain.Expr) string { return strings.Join(e.Values, "") }
