package xacml_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml"
)

func revisionOf(t *testing.T, engine *xacml.Engine, algorithm, effect string) xacml.Revision {
	t.Helper()
	document := xacml.Document{Name: "p.xml", Data: fmt.Appendf(nil,
		`<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="p" Version="1" RuleCombiningAlgId="%s">
		<Target/><Rule RuleId="r" Effect="%s"/></Policy>`, algorithm, effect)}
	policies, err := engine.Compile(document)
	if err != nil {
		t.Fatal(err)
	}
	pdp, err := engine.Link(xacml.Linkage{Roots: policies})
	if err != nil {
		t.Fatal(err)
	}
	return xacml.Revision{PDP: pdp, Documents: []xacml.Document{document}}
}

func TestCompareReportsGapsAndErrors(t *testing.T) {
	const standard = "urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"
	custom := combining.Algorithm{ID: "urn:example:first", Combine: func(c combining.Children) (combining.Decision, error) { return c.Evaluate(0), nil }}
	var engines [2]*xacml.Engine
	for i := range engines {
		var err error
		if engines[i], err = xacml.New(xacml.Config{Algorithms: []combining.Algorithm{custom}}); err != nil {
			t.Fatal(err)
		}
	}
	before := revisionOf(t, engines[0], standard, "Permit")
	for want, after := range map[string]xacml.Revision{
		`p.xml:1:1 the combining algorithm "urn:example:first" is not a standard one`: revisionOf(t, engines[0], custom.ID, "Permit"),
		"p.xml:1:1 no example was confirmed":                                          revisionOf(t, engines[0], standard, "Deny"),
		"the PDPs are of different Engines":                                           revisionOf(t, engines[1], standard, "Permit"),
		"the policy at p.xml:1:1 is not among the documents":                          {PDP: before.PDP},
	} {
		requests, gaps, err := xacml.Compare(t.Context(), before, after, 1, func([]xacml.Category) (xacml.Change, bool) { return xacml.Change{}, false })
		if got := fmt.Sprint(gaps, err); len(requests) > 0 || !strings.Contains(got, want) {
			t.Errorf("got %v and %s, want %s", requests, got, want)
		}
	}
}
