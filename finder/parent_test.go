package finder_test

import (
	"errors"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

func TestParent(t *testing.T) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		t.Fatal(err)
	}
	link := func(parent *finder.Finder, texts ...string) *finder.Finder {
		var documents []xacml.Document
		for _, text := range texts {
			documents = append(documents, xacml.Document{Data: []byte(text)})
		}
		policies, compileErr := engine.Compile(documents...)
		f, err := finder.New(engine, policies, finder.Options{Parent: parent})
		if err = errors.Join(compileErr, err); err != nil {
			t.Fatal(err)
		}
		return f
	}
	const toX, toSet = "<PolicyIdReference>x</PolicyIdReference>", "<PolicySetIdReference>s</PolicySetIdReference>"
	permits, denies := policy("x", "1", "Permit", "r"), policy("x", "1", "Deny", "r")
	for _, test := range []struct {
		name          string
		parent, child []string
		want          xacml.Decision
	}{
		{"its roots are not roots", []string{permits}, nil, xacml.NotApplicable},
		{"it resolves what the child lacks", []string{permits}, []string{set("c", toX)}, xacml.Permit},
		{"the child's id hides its own", []string{denies}, []string{set("c", toX), permits}, xacml.Permit},
		{"in every version", []string{policy("x", "2", "Permit", "r")}, []string{set("c", `<PolicyIdReference Version="2">x</PolicyIdReference>`), permits}, xacml.Indeterminate},
		{"its references stay its own", []string{set("s", toX), permits}, []string{set("c", toSet), policy("x", "1", "Deny", "other")}, xacml.Permit},
		{"even if they lead nowhere", []string{set("s", toX)}, []string{set("c", toSet), permits}, xacml.Indeterminate},
	} {
		if got := link(link(nil, test.parent...), test.child...).PDP().Decide(t.Context(), withRoles("r")).Decision; got != test.want {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}
