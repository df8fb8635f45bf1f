package notation

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

const urn = "urn:oasis:names:tc:xacml:"

// A form says how a list becomes an element. Its fields are lists of words.
type form struct {
	// parameters are the attributes that are given by position.
	parameters string
	// defaults are NAME=VALUE for attributes that may be left out.
	defaults string
	// within are the elements that are implied around a run of this one.
	within string
}

func forms() map[string]form {
	return map[string]form{
		"PolicySet":                     {parameters: "PolicySetId PolicyCombiningAlgId", defaults: "Version=1.0"},
		"Policy":                        {parameters: "PolicyId RuleCombiningAlgId", defaults: "Version=1.0"},
		"Rule":                          {parameters: "RuleId Effect"},
		"Match":                         {parameters: "MatchId", within: "Target AnyOf AllOf"},
		"Apply":                         {parameters: "FunctionId"},
		"VariableDefinition":            {parameters: "VariableId"},
		"VariableReference":             {parameters: "VariableId"},
		"AttributeValue":                {parameters: "DataType"},
		"AttributeDesignator":           {parameters: "Category AttributeId DataType", defaults: "MustBePresent=false"},
		"ObligationExpression":          {parameters: "ObligationId FulfillOn", within: "ObligationExpressions"},
		"AdviceExpression":              {parameters: "AdviceId AppliesTo", within: "AdviceExpressions"},
		"AttributeAssignmentExpression": {parameters: "AttributeId"},
		"Request":                       {defaults: "ReturnPolicyIdList=false CombinedDecision=false"},
		"Attributes":                    {parameters: "Category"},
		"Attribute":                     {parameters: "AttributeId", defaults: "IncludeInResult=false"},
		"RequestReference":              {within: "MultiRequests"},
		"AttributesReference":           {parameters: "ReferenceId"},
		"StatusCode":                    {parameters: "Value"},
		"MissingAttributeDetail":        {parameters: "Category AttributeId DataType", within: "StatusDetail"},
		"Obligation":                    {parameters: "ObligationId", within: "Obligations"},
		"Advice":                        {parameters: "AdviceId", within: "AssociatedAdvice"},
		"AttributeAssignment":           {parameters: "AttributeId DataType"},
	}
}

// element returns the name of the element that l stands for, and its words.
func (l *list) element() (name string, words []string) {
	switch {
	case strings.IndexFunc(l.head, unicode.IsUpper) == 0:
		return l.head, l.words
	case dataType(l.head) != "":
		name = "AttributeValue"
	case category(l.head) != "":
		name = "AttributeDesignator"
	default:
		name = "Apply"
	}
	return name, slices.Concat([]string{l.head}, l.words)
}

// identifier spells out the value of an attribute.
func identifier(attribute, short string) string {
	switch attribute {
	case "Category":
		return cmp.Or(category(short), short)
	case "DataType":
		return cmp.Or(dataType(short), short)
	case "FunctionId", "MatchId":
		return versioned("function", short)
	case "RuleCombiningAlgId":
		return versioned("rule-combining-algorithm", short)
	case "PolicyCombiningAlgId":
		return versioned("policy-combining-algorithm", short)
	case "Value":
		return versioned("status", short)
	}
	return short
}

func versioned(kind, short string) string {
	if version, name, has := strings.Cut(short, ":"); has {
		return urn + version + ":" + kind + ":" + name
	}
	return urn + "1.0:" + kind + ":" + short
}

func category(short string) string {
	switch short {
	case "subject":
		return urn + "1.0:subject-category:access-subject"
	case "resource", "action", "environment":
		return urn + "3.0:attribute-category:" + short
	}
	return ""
}

func dataType(short string) string {
	switch short {
	case "string", "boolean", "integer", "double", "time", "anyURI":
		return "http://www.w3.org/2001/XMLSchema#" + short
	case "x500Name":
		return urn + "1.0:data-type:" + short
	}
	return ""
}
