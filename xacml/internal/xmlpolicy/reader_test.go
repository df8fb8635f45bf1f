package xmlpolicy_test

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/xmlpolicy"
)

const (
	current = `<!-- about the set -->
<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId="s" Version="1" PolicyCombiningAlgId="a">
  <Description> Tom &amp; <b>Jerry</b> </Description>
  <Target/>
  <PolicyIdReference Version="1.*">other</PolicyIdReference>
  <Policy PolicyId = 'p"&amp;"' Version="1" RuleCombiningAlgId="a">
    <Target/>
    <CombinerParameters><CombinerParameter ParameterName="n"><AttributeValue DataType="t">1</AttributeValue></CombinerParameter></CombinerParameters>
    <VariableDefinition VariableId="v"><Function FunctionId="f"/></VariableDefinition>
    <!-- one --><!-- two -->
    <Rule RuleId="r" Effect="Permit">
      <Target><AnyOf><AllOf><Match MatchId="f">
        <AttributeValue DataType="t">x</AttributeValue>
        <AttributeDesignator Category="c" AttributeId="i" DataType="t" Issuer="me" MustBePresent="true"/>
      </Match></AllOf></AnyOf></Target>
      <Condition><Apply FunctionId="f"><VariableReference VariableId="v"/></Apply></Condition>
      <AdviceExpressions><AdviceExpression AdviceId="o" AppliesTo="Deny"><AttributeAssignmentExpression AttributeId="i">
        <AttributeSelector Category="c" Path="//a" DataType="t" MustBePresent="false"/>
      </AttributeAssignmentExpression></AdviceExpression></AdviceExpressions>
      <!-- last -->
    </Rule>
    <Rule RuleId="next" Effect="Deny"/>
  </Policy>
</PolicySet>`
	legacy = `<Policy xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os" PolicyId="p" RuleCombiningAlgId="a">
  <Target><Actions><Action><ActionMatch MatchId="f">
    <AttributeValue DataType="t">x</AttributeValue><ActionAttributeDesignator AttributeId="i" DataType="t"/>
  </ActionMatch></Action></Actions></Target>
  <Obligations><Obligation ObligationId="o" FulfillOn="Deny"><AttributeAssignment AttributeId="i" DataType="t">x</AttributeAssignment></Obligation></Obligations>
</Policy>`
)

func read(t *testing.T, text string) *ast.Document {
	t.Helper()
	report := diagnostic.NewReport("p.xml", text)
	document := new(xmlpolicy.Reader).Read(text, xmlpolicy.Options{KeepComments: true}, report)
	if len(report.List) > 0 {
		t.Fatal(report.List)
	}
	return document
}

// describeSpans lists each node that has a span as Type:element, and each Name as the
// text of its span. It checks that a node's span is one whole element within its parent's.
func describeSpans(t *testing.T, text string, v reflect.Value, parent ast.Span) (found []string) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return describeSpans(t, text, v.Elem(), parent)
	case reflect.Slice:
		for i := range v.Len() {
			found = append(found, describeSpans(t, text, v.Index(i), parent)...)
		}
		return found
	case reflect.Struct:
	default:
		return nil
	}
	span := v.Interface().(interface{ Range() ast.Span }).Range()
	if span == (ast.Span{}) {
		return nil
	}
	written := text[span.Start:span.End]
	if span.Start < parent.Start || span.End > parent.End {
		t.Errorf("%s is outside its parent", written)
	}
	if _, isName := reflect.TypeAssert[ast.Name](v); isName {
		return []string{written}
	}
	element := written[1:strings.IndexAny(written, " />")]
	if !strings.HasSuffix(written, "</"+element+">") && strings.Index(written, "/>") != len(written)-2 {
		t.Errorf("%s is not a whole element", written)
	}
	found = []string{v.Type().Name() + ":" + element}
	for i := 1; i < v.NumField(); i++ { // after the Span
		found = append(found, describeSpans(t, text, v.Field(i), span)...)
	}
	return found
}

func TestEveryNodeAndNameHasItsSpan(t *testing.T) {
	for text, want := range map[string]string{
		current: `Policy:PolicySet s 1 a Target:Target Reference:PolicyIdReference other 1.*
			Policy:Policy p"&amp;" 1 a Target:Target
			Rule:Rule r Target:Target AnyOf:AnyOf AllOf:AllOf Match:Match f Literal:AttributeValue t Designator:AttributeDesignator c i t me
			Apply:Apply f VariableReference:VariableReference v
			Obligation:AdviceExpression o Assignment:AttributeAssignmentExpression i Selector:AttributeSelector c //a t
			Rule:Rule next Variable:VariableDefinition v Function:Function f Parameter:CombinerParameter n Literal:AttributeValue t`,
		legacy: `Policy:Policy p a Target:Target AnyOf:Actions AllOf:Action Match:ActionMatch f Literal:AttributeValue t
			Designator:ActionAttributeDesignator i t Obligation:Obligation o Assignment:AttributeAssignment i Literal:AttributeAssignment t`,
	} {
		got := describeSpans(t, text, reflect.ValueOf(read(t, text).Root), ast.Span{End: len(text)})
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("got\n%s\nwant\n%s", got, strings.Fields(want))
		}
	}
}

func TestCommentsAndDescriptions(t *testing.T) {
	document := read(t, current)
	rule := document.Root.Children[1].(*ast.Policy).Children[0].Range()
	want := map[string]ast.Span{" about the set ": document.Root.Span, " one ": rule, " two ": rule, " last ": {}}
	got := map[string]ast.Span{}
	for _, c := range document.Comments {
		got[c.Text] = c.Subject
		if written := current[c.Start:c.End]; written != "<!--"+c.Text+"-->" {
			t.Errorf("the comment %q has the span of %q", c.Text, written)
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("got the subjects %v, want %v", got, want)
	}
	if got := document.Root.Description; got != "Tom & Jerry" {
		t.Errorf("got the description %q", got)
	}
}

func TestADocumentCutOffAnywhereIsRefused(t *testing.T) {
	var reader xmlpolicy.Reader
	for _, text := range []string{current, legacy} {
		for end := range len(text) {
			report := diagnostic.NewReport("p.xml", text[:end])
			if reader.Read(text[:end], xmlpolicy.Options{}, report) != nil || !report.Failed() {
				t.Fatalf("accepted %s", text[:end])
			}
			reader.Recycle()
		}
	}
}
