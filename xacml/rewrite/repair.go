package rewrite

// This file repairs what the engine accepts although the schema of XACML 3.0 forbids it.

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/trucon/trucon/xacml/internal/markup"
	"github.com/trucon/trucon/xacml/internal/value"
)

// attributesOf lists the attributes that the schema gives each element.
var attributesOf = map[string]string{
	"PolicySet":                     "PolicySetId Version PolicyCombiningAlgId MaxDelegationDepth",
	"Policy":                        "PolicyId Version RuleCombiningAlgId MaxDelegationDepth",
	"PolicySetIdReference":          "Version EarliestVersion LatestVersion",
	"PolicyIdReference":             "Version EarliestVersion LatestVersion",
	"PolicySetCombinerParameters":   "PolicySetIdRef",
	"PolicyCombinerParameters":      "PolicyIdRef",
	"RuleCombinerParameters":        "RuleIdRef",
	"CombinerParameter":             "ParameterName",
	"Rule":                          "RuleId Effect",
	"Match":                         "MatchId",
	"VariableDefinition":            "VariableId",
	"VariableReference":             "VariableId",
	"Apply":                         "FunctionId",
	"Function":                      "FunctionId",
	"AttributeDesignator":           "Category AttributeId DataType Issuer MustBePresent",
	"AttributeSelector":             "Category Path DataType ContextSelectorId MustBePresent",
	"ObligationExpression":          "ObligationId FulfillOn",
	"AdviceExpression":              "AdviceId AppliesTo",
	"AttributeAssignmentExpression": "AttributeId Category Issuer",
}

func (c *converter) repairAttributes(e *etree.Element) {
	if e.Tag == "AttributeValue" { // which may have any attributes
		return
	}
	keepOnly(e, strings.Fields(attributesOf[e.Tag])...)
	e.Attr = slices.DeleteFunc(e.Attr, func(a etree.Attr) bool {
		return a.Space != "" && !isDeclaration(&a) && (a.Key != "schemaLocation" || c.Origin(e).Scope[a.Space] != markup.SchemaInstance)
	})
	for i := range e.Attr {
		if a := &e.Attr[i]; a.Key != "Issuer" && !isDeclaration(a) {
			a.Value = value.TrimSpace(a.Value)
		}
	}
	switch e.Tag {
	case "Policy", "PolicySet":
		if attribute(e, "Version") == "" {
			id := slices.IndexFunc(e.Attr, func(a etree.Attr) bool { return a.Key == e.Tag+"Id" })
			e.Attr = slices.Insert(e.Attr, id+1, etree.Attr{Key: "Version", Value: "1.0"})
		}
	case "AttributeDesignator", "AttributeSelector":
		e.CreateAttr("MustBePresent", cmp.Or(attribute(e, "MustBePresent"), "false"))
	}
}

// attribute returns the value of an attribute without a prefix, or "".
func attribute(e *etree.Element, name string) string {
	for _, a := range e.Attr {
		if a.Space == "" && a.Key == name {
			return value.TrimSpace(a.Value)
		}
	}
	return ""
}

// keepOnly removes the other attributes without a prefix, which the engine ignores.
func keepOnly(e *etree.Element, names ...string) {
	e.Attr = slices.DeleteFunc(e.Attr, func(a etree.Attr) bool {
		return a.Space == "" && !isDeclaration(&a) && !slices.Contains(names, a.Key)
	})
}

func isDeclaration(a *etree.Attr) bool {
	return a.Space == "xmlns" || a.Space == "" && a.Key == "xmlns"
}

// repairChildren removes the children that have no effect, and puts the rest in the
// schema's order, each with the comments before it.
func repairChildren(e *etree.Element) {
	type group struct {
		rank   int
		tokens []etree.Token
	}
	var groups []group
	var pending []etree.Token
	for _, token := range markup.TakeChildren(e) {
		switch child, isElement := token.(*etree.Element); {
		case !isElement:
			pending = append(pending, token)
		case hasNoEffect(child):
			comments := markup.TakeComments(child)
			if len(comments) == 0 {
				pending = trimSpace(pending)
			}
			pending = append(pending, comments...)
		default:
			groups = append(groups, group{rank(e, child), append(pending, child)})
			pending = nil
		}
	}
	slices.SortStableFunc(groups, func(a, b group) int { return a.rank - b.rank })
	for _, g := range append(groups, group{tokens: pending}) {
		for _, token := range g.tokens {
			e.AddChild(token)
		}
	}
}

// trimSpace drops the white space at the end, which would add up to a blank line.
func trimSpace(tokens []etree.Token) []etree.Token {
	if last := len(tokens) - 1; last >= 0 {
		if _, isSpace := tokens[last].(*etree.CharData); isSpace {
			return tokens[:last]
		}
	}
	return tokens
}

func hasNoEffect(e *etree.Element) bool {
	switch e.Tag {
	case "AnySubject", "AnyResource", "AnyAction", "AnyEnvironment":
		return true
	case "AnyOf", "ObligationExpressions", "AdviceExpressions", "PolicyDefaults", "PolicySetDefaults":
		return len(e.ChildElements()) == 0
	}
	return false
}

// rank returns a child's place in the schema's order. "" stands for all the other
// elements.
func rank(parent, child *etree.Element) int {
	order := []string{"Description", "PolicyDefaults", "PolicySetDefaults", "Target", "", "ObligationExpressions", "AdviceExpressions"}
	if parent.Tag == "Match" {
		order = []string{"AttributeValue", ""}
	}
	if i := slices.Index(order, child.Tag); i >= 0 {
		return i
	}
	return slices.Index(order, "")
}
