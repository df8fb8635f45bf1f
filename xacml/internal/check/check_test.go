package check_test

import (
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/xmlpolicy"
)

// The diagnostics are tested through the engine's API, in package xacml.

const xsd = "http://www.w3.org/2001/XMLSchema#"

func call(function string, args ...string) string {
	return `<Apply FunctionId="` + check.StandardPrefix + `1.0:function:` + function + `">` + strings.Join(args, "") + `</Apply>`
}

func integer(text string) string {
	return `<AttributeValue DataType="` + xsd + `integer">` + text + `</AttributeValue>`
}

const (
	ages   = `<AttributeDesignator Category="c" AttributeId="age" DataType="` + xsd + `integer" MustBePresent="false"/>`
	useOfV = `<VariableReference VariableId="v"/>`
)

// checkPolicy checks a policy with one rule, which comes before the variable v.
func checkPolicy(t *testing.T, condition, v string) (*check.Document, *check.Expr, []diagnostic.Diagnostic) {
	t.Helper()
	text := `<Policy xmlns="` + schema.Namespace + `" PolicyId="p" Version="1" RuleCombiningAlgId="` + check.StandardPrefix +
		`3.0:rule-combining-algorithm:deny-overrides"><Target/><Rule RuleId="r" Effect="Deny"><Condition>` + condition +
		`</Condition></Rule><VariableDefinition VariableId="v">` + v + `</VariableDefinition></Policy>`
	report := diagnostic.NewReport("p.xml", text)
	syntax := new(xmlpolicy.Reader).Read(text, xmlpolicy.Options{}, report)
	document := check.NewChecker(check.NewVocabulary(), new(check.Nodes)).Check(syntax, report)
	return document, document.Root.Children[0].(*check.Rule).Condition, report.List
}

func TestVariablesAreResolvedAndConstantsFolded(t *testing.T) {
	sum := call("integer-add", integer("17"), integer("1"))
	document, condition, diagnostics := checkPolicy(t, call("integer-is-in", useOfV, ages), sum)
	if len(diagnostics) > 0 || document.HasErrors {
		t.Fatal(diagnostics)
	}
	if !condition.IsCall() || condition.Type.String() != "boolean" || condition.Args[1].Type.String() != "bag of integer" {
		t.Errorf("got the condition %+v", condition)
	}
	definition := document.Root.Variables[0].Expr
	if condition.Operands()[0] != definition || condition.Args[0].Constant()[0].Literal() != "18" {
		t.Errorf("got the reference %+v", condition.Args[0])
	}
	if span := definition.Syntax.Range(); span.End-span.Start != len(sum) || len(definition.Args) != 2 || definition.Operands() != nil {
		t.Errorf("a folded call must keep its syntax and arguments, and have no operands; got %+v", definition)
	}
}

func TestHigherOrderFunctionIsBoundThroughAVariable(t *testing.T) {
	_, condition, diagnostics := checkPolicy(t, call("any-of", useOfV, integer("1"), ages),
		`<Function FunctionId="`+check.StandardPrefix+`1.0:function:integer-less-than"/>`)
	if len(diagnostics) > 0 || len(condition.Args) != 2 || check.Ordering(condition.Function.Inner) != -1 {
		t.Errorf("got %+v with %v", condition, diagnostics)
	}
}

func TestTheRestOfAFaultyExpressionIsStillTyped(t *testing.T) {
	document, condition, diagnostics := checkPolicy(t, call("integer-is-in", useOfV, ages), integer("many"))
	if len(diagnostics) != 1 || !document.HasErrors {
		t.Errorf("got %v, want one error", diagnostics)
	}
	if condition.Kind != check.Invalid || condition.Args[0].Kind != check.Invalid || condition.Args[1].Attribute.ID != "age" {
		t.Errorf("got %+v", condition)
	}
}
