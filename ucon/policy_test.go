package ucon_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestRevisionsAndRollBack(t *testing.T) {
	w := newWorld(t, permit(always))
	id := w.start("ann", "doc")
	w.upload("a", policy("p", deny(always)))
	w.wantEnded(id, ucon.ReasonDenied)
	w.ok(w.DeletePolicy(admin("a"), "a", "p"))
	w.restart()
	w.wantDecision(pep, request("ann", "doc"), xacml.NotApplicable)
	wantJSON(t, must(w.Policies(operator, "a", ucon.Paging{})), `{"items":[]}`)
	wantError(t, w.DeletePolicy(admin("a"), "a", "p"), ucon.ErrNotFound, `"p"`)
	wantError(t, thirdOf(w.RollBack(admin("a"), "a", "p", 3)), ucon.ErrNotFound, "no such revision")
	wantError(t, thirdOf(w.RollBack(admin("a"), "a", "p", 0)), ucon.ErrInvalid, "revision")

	w.ok(thirdOf(w.RollBack(admin("a"), "a", "p", 1)))
	w.restart()
	w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	current, document, err := w.Policy(operator, "a", "p", 0)
	w.ok(err)
	wantJSON(t, current, `{"id":"p","version":"1","revision":3,"uploaded":"2030-01-07T09:00:00Z","by":"admin"}`)
	wantLines(t, []string{string(document)}, policy("p", permit(always)))
	if page := must(w.Revisions(operator, "a", "p", ucon.Paging{After: must(w.Revisions(operator, "a", "p", ucon.Paging{Limit: 2})).Next})); !slices.Equal(page.Items, []ucon.Policy{current}) {
		t.Errorf("the second page is %v", page)
	}
}

func TestAnUploadIsChecked(t *testing.T) {
	w := newWorld(t, permit(always))
	cyclic := func(id, to string) string {
		return strings.ReplaceAll(referring(id, to), "PolicyIdReference", "PolicySetIdReference")
	}
	_, warnings, err := w.PutPolicy(operator, "a", []byte(cyclic("x", "y")))
	if err != nil || len(warnings) != 1 || warnings[0].Position.File != "x" {
		t.Errorf("a loose reference gave %v and %v", warnings, err)
	}
	before := w.contents()
	for document, want := range map[string]string{"<Policy": "upload:1:", policy("p", permit(apply("nonsense"))): "nonsense", cyclic("y", "x"): "cycle"} {
		diagnostics, _ := errors.AsType[xacml.Diagnostics](putPolicy(w, operator, "a", document))
		if !strings.Contains(diagnostics.Error(), want) || w.contents() != before {
			t.Errorf("got %q, want %q and no change", diagnostics, want)
		}
	}
}

func TestReferences(t *testing.T) {
	permitting, denying := policy("x", permit(always)), policy("x", deny(always))
	for _, test := range []struct {
		name    string
		uploads [][2]string
		want    xacml.Decision
	}{
		{"the tenant comes first", [][2]string{{"", denying}, {"a", permitting}, {"a", referring("s", "x")}}, xacml.Permit},
		{"then the operator", [][2]string{{"", permitting}, {"a", referring("s", "x")}}, xacml.Permit},
		{"as it changes", [][2]string{{"a", referring("s", "x")}, {"", permitting}, {"", denying}}, xacml.Deny},
		{"never sideways", [][2]string{{"b", permitting}, {"a", referring("s", "x")}}, xacml.Indeterminate},
		{"never in reverse", [][2]string{{"a", permitting}, {"", referring("root", "x")}}, xacml.Indeterminate},
	} {
		t.Run(test.name, func(t *testing.T) {
			// With one root, the operator's other policies count only where they are referred to.
			w := newWorld(t)
			w.upload("", referring("root", "idle"))
			w.upload("", policy("idle"))
			w.config.Roots.Root = "root"
			w.restart()
			for _, upload := range test.uploads {
				w.upload(upload[0], upload[1])
			}
			w.wantDecision(pep, request("ann", "doc"), test.want)
			w.restart()
			w.wantDecision(pep, request("ann", "doc"), test.want)
		})
	}
}

func TestTheAuditLogSaysWhosePolicyDecided(t *testing.T) {
	w := newWorld(t)
	w.upload("", policy("x", permit(always)))
	w.upload("a", referring("s", "x"))
	w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	const x = `{"id":"x","version":"1","revision":1,"operator":true}`
	wantLines(t, w.audit(operator, ucon.AuditQuery{Kind: "decision"}, "policies"), `[`+x+`,`+x+`,{"id":"s","version":"1","revision":1}]`)
}

func TestAnUploadCompilesOnlyANewDocumentAndThatOnce(t *testing.T) {
	var parsed []string
	marker := xacml.DataType{ID: "urn:example:marker", Parse: func(literal string) (any, error) {
		parsed = append(parsed, literal)
		return literal, nil
	}}
	marked := func(id string) string {
		return policy(id, permit(always, obligation("o", assign("", "m", `<AttributeValue DataType="urn:example:marker">`+id+`</AttributeValue>`))))
	}
	w := open(t, ucon.Config{Engine: must(xacml.New(xacml.Config{DataTypes: []xacml.DataType{marker}}))}).populate()
	w.upload("b", referring("s", "third"))
	for _, upload := range [][2]string{{"b", "first"}, {"a", "second"}, {"", "third"}, {"a", "fourth"}} {
		parsed = nil
		w.upload(upload[0], marked(upload[1]))
		w.upload(upload[0], marked(upload[1]))
		wantLines(t, parsed, upload[1])
	}
}

func TestSetPolicies(t *testing.T) {
	w := newWorld(t)
	files := func(documents ...string) (policies []*xacml.Policy) {
		for _, document := range documents {
			policies = append(policies, must(w.config.Engine.Compile(xacml.Document{Name: "file", Data: []byte(document)}))...)
		}
		return policies
	}
	w.ok(w.SetPolicies(files(policy("f", permit(always)))))
	w.upload("", policy("uploaded"))
	id := w.start("bob", "memo")
	if err := w.SetPolicies(files(policy("f", deny(always)), policy("f"))); err == nil {
		t.Error("two policies with one id and version were taken")
	}
	w.wantLive(id)
	w.ok(w.SetPolicies(files(policy("f", deny(always)), referring("s", "nothing"))))
	w.wantEnded(id, ucon.ReasonDenied)
	if stats, warnings := w.Stats(), w.Warnings(); stats != (ucon.Stats{Tenants: 2, OperatorPolicies: 3}) || len(warnings) != 1 {
		t.Errorf("got %+v and %v", stats, warnings)
	}
}
