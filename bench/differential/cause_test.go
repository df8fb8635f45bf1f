package main

import (
	"maps"
	"path/filepath"
	"testing"

	"github.com/trucon/trucon/bench/contender"
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

func call(f model.Function, args ...model.Expr) model.Expr {
	return model.Apply{Function: f, Args: args}
}

func literal(t model.Type, text string) model.Value { return model.Value{Type: t, Literal: text} }

func designate(id, issuer string, mustBePresent bool) model.Designator {
	return model.Designator{Name: model.Name{Category: xacml.Resource, ID: id, Type: model.String, Issuer: issuer}, MustBePresent: mustBePresent}
}

func rule(effect model.Effect, target model.Target, condition model.Expr) model.Rule {
	return model.Rule{Effect: effect, Target: target, Condition: condition}
}

// policy takes the algorithm as VERSION:NAME.
func policy(algorithm string, rules ...model.Rule) *model.Policy {
	for i := range rules {
		rules[i].ID = string(rune('a' + i))
	}
	return &model.Policy{
		ID: "policy", Version: "1.0", Rules: rules,
		Algorithm: "urn:oasis:names:tc:xacml:" + algorithm[:4] + "rule-combining-algorithm:" + algorithm[4:],
	}
}

func permitIf(condition model.Expr) *model.Policy {
	return policy("3.0:deny-overrides", rule(model.Permit, nil, condition))
}

// besidePermit combines p and a Permit by deny-overrides.
func besidePermit(p *model.Policy) *model.Policy {
	permit := permitIf(nil)
	permit.ID = "permit"
	return rootOf(model.Store{
		Roots: []*model.Policy{p, permit}, Combine: "urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides",
	})
}

// request has one attribute.
func request() model.Request {
	return model.Request{Categories: []model.Category{{ID: xacml.Resource, Attributes: []model.Attribute{
		{ID: "word", Values: []model.Value{literal(model.String, "yes")}},
	}}}}
}

type example struct {
	cause
	policy *model.Policy
	// ours is a decision, or the last part of the status code of an Indeterminate.
	ours string
}

// examples are the smallest policies that show the causes.
func examples() []example {
	yes, no := literal(model.String, "yes"), literal(model.Boolean, "false")
	word, nothing := designate("word", "", false), designate("absent", "", false)
	required := designate("absent", "", true)
	missing, isYes := call("string-is-in", yes, required), call("string-is-in", yes, word)
	broken := call("string-equal", yes, call("string-one-and-only", nothing))
	indeterminateTarget := model.Target{{{{Function: "string-equal", Value: yes, Designator: required}}}}
	equal := model.Function("string-equal")

	unused := permitIf(nil)
	unused.Variables = []*model.Variable{{ID: "unused", Expr: missing}}
	firstWithIndeterminateTarget := policy("1.0:first-applicable", rule(model.Permit, nil, missing))
	firstWithIndeterminateTarget.Target = indeterminateTarget
	obliging := rule(model.Deny, nil, isYes)
	obliging.Obligations = []model.ObligationOrAdvice{{ID: "log", Effect: model.Deny}}
	return []example{
		{eagerVariables, unused, "Permit"},
		{erasedAttribute, permitIf(call("or", call("string-is-in", yes, designate("word", "other", false)), isYes)), "Permit"},
		{lostExtension, besidePermit(permitIf(missing)), "Permit"},
		{keptExtension, besidePermit(firstWithIndeterminateTarget), "missing-attribute"},
		{skippedTarget, policy("3.0:deny-overrides", rule(model.Deny, indeterminateTarget, no)), "missing-attribute"},
		{reorderedOrderedRules, policy("3.0:ordered-deny-overrides", rule(model.Deny, nil, isYes), obliging), "Deny"},
		{reorderedRules, policy("3.0:deny-overrides", rule(model.Deny, nil, isYes), obliging), "Deny"},
		{emptyBag, permitIf(call("all-of-any", equal, nothing, word)), "Permit"},
		{constantInNOf, permitIf(call("n-of", literal(model.Integer, "1"), missing, no)), "missing-attribute"},
		{emptySecondBag, permitIf(call("any-of-any", equal, call("string-bag", yes, yes), nothing)), "NotApplicable"},
		{patternStatus, permitIf(call("string-regexp-match", yes, call("string-one-and-only", required))), "missing-attribute"},
		{signedZero, permitIf(call("double-equal", literal(model.Double, "0"), literal(model.Double, "-0.0"))), "Permit"},
		{conversionStatus, permitIf(call("integer-equal", literal(model.Integer, "1"), call("integer-from-string", yes))), "syntax-error"},
		{lazyArguments, permitIf(call("any-of", equal, call("string-one-and-only", required), nothing)), "missing-attribute"},
		{otherError, permitIf(call("and", missing, broken)), "missing-attribute"},
	}
}

func TestExamplesAgainstAuthzForce(t *testing.T) {
	testenv.Tool(t, "mvn")
	peer, err := contender.StartBatch(t.Context(), filepath.Join(testenv.Root(t), "bench"), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	if len(examples()) != len(causes()) {
		t.Errorf("%d examples for %d causes", len(examples()), len(causes()))
	}
	for i, e := range examples() {
		c, err := newComparison(peer)
		if err == nil {
			err = c.compare(t.Context(), 0, model.Store{Roots: []*model.Policy{e.policy}}, 1, request)
		}
		if err != nil || !maps.Equal(c.tally.byCause, map[cause]int{e.cause: 1}) {
			t.Errorf("example %d: %v\n%s", i+1, err, c.tally.markdown())
		}
	}
}

// A wrong answer of ours must not pass as a difference of AuthzForce's, nor the reverse.
func TestWrongAnswersAreUnexplained(t *testing.T) {
	c, err := newComparison(nil)
	if err != nil {
		t.Fatal(err)
	}
	answers := map[string]answer{"stray advice": {decision: "Permit", status: xacml.StatusOK, obligationsAndAdvice: []obligationOrAdvice{{isAdvice: true}}}}
	for _, decision := range []string{"Permit", "Deny", "NotApplicable"} {
		answers[decision] = answer{decision: decision, status: xacml.StatusOK}
	}
	for _, code := range []string{"missing-attribute", "syntax-error", "processing-error"} {
		answers[code] = answer{decision: "Indeterminate", status: "urn:oasis:names:tc:xacml:1.0:status:" + code}
	}
	for i, e := range examples() {
		accepted := 0
		for ours, a := range answers {
			for theirs, b := range answers {
				_, explained := pair{root: e.policy, request: request(), ours: a, theirs: b}.explain(c.calculator)
				if !explained || ours == theirs || e.cause == otherError && theirs == e.ours {
					continue
				}
				accepted++
				if ours != e.ours || accepted > 1 {
					t.Errorf("example %d: %s against %s passes as explained", i+1, ours, theirs)
				}
			}
		}
	}
}
