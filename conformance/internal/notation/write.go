package notation

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"maps"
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
	// within are the elements, outermost first, that are implied around consecutive lists of this form.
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

// identifier expands the short value of an attribute to its full URI.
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

type writer struct {
	strings.Builder
	forms map[string]form
}

func toXML(document *list) (string, error) {
	document.attributes["xmlns"] = urn + "3.0:core:schema:wd-17"
	w := writer{forms: forms()}
	err := w.element(document)
	return w.String(), err
}

func (w *writer) element(l *list) error {
	name, words := l.element()
	parameters := strings.Fields(w.forms[name].parameters)
	if len(words) < len(parameters) || len(words) > len(parameters)+1 {
		return fmt.Errorf("line %d: %s takes %q, and then at most its text", l.line, name, parameters)
	}
	attributes := map[string]string{}
	for pair := range strings.FieldsSeq(w.forms[name].defaults) {
		attribute, value, _ := strings.Cut(pair, "=")
		attributes[attribute] = value
	}
	for i, parameter := range parameters {
		attributes[parameter] = words[i]
	}
	maps.Copy(attributes, l.attributes)
	w.startTag(name, attributes)
	xml.Escape(w, []byte(strings.Join(words[len(parameters):], "")))

	children := w.wrap(l.children)
	if (name == "Policy" || name == "PolicySet") && !slices.ContainsFunc(children, isTarget) {
		w.WriteString("<Target/>")
	}
	for _, child := range children {
		if err := w.element(child); err != nil {
			return err
		}
	}
	w.WriteString("</" + name + ">")
	return nil
}

func isTarget(l *list) bool { return l.head == "Target" }

func (w *writer) startTag(name string, attributes map[string]string) {
	w.WriteString("<" + name)
	for _, attribute := range slices.Sorted(maps.Keys(attributes)) {
		w.WriteString(" " + attribute + `="`)
		xml.Escape(w, []byte(identifier(attribute, attributes[attribute])))
		w.WriteString(`"`)
	}
	w.WriteString(">")
}

// wrap puts each run of children into the elements that their form implies.
func (w *writer) wrap(children []*list) (wrapped []*list) {
	var innermost *list
	for i, child := range children {
		within := strings.Fields(w.forms[child.head].within)
		if len(within) == 0 || child.wrapped {
			wrapped = append(wrapped, child)
			continue
		}
		if i == 0 || children[i-1].head != child.head {
			innermost = &list{head: within[0]}
			wrapped = append(wrapped, innermost)
			for _, name := range within[1:] {
				inner := &list{head: name}
				innermost.children, innermost = []*list{inner}, inner
			}
		}
		child.wrapped = true
		innermost.children = append(innermost.children, child)
	}
	return wrapped
}
