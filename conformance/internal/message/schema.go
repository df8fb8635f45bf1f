package message

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// A schema has the content model of each element, by local name. An element without one holds only text.
type schema map[string]contentModel

// A contentModel lists what the schema allows in an element. A name is required once,
// unless "?" (at most once), "+" (at least once) or "*" (any number) follows it.
// The order of the children is not checked.
type contentModel struct {
	attributes, children string
	// namespace is the element's namespace, or "" for that of the document's root.
	namespace string
	// anyContent is set if the element may hold anything, which is not checked.
	anyContent bool
}

// responseSchema describes an XACML 3.0 Response.
func responseSchema() schema {
	return schema{
		"Response":             {children: "Result+"},
		"Result":               {children: "Decision Status? Obligations? AssociatedAdvice? Attributes* PolicyIdentifierList?"},
		"Status":               {children: "StatusCode StatusMessage? StatusDetail?"},
		"StatusCode":           {attributes: "Value", children: "StatusCode?"},
		"StatusDetail":         {anyContent: true},
		"Obligations":          {children: "Obligation+"},
		"Obligation":           {attributes: "ObligationId", children: "AttributeAssignment*"},
		"AssociatedAdvice":     {children: "Advice+"},
		"Advice":               {attributes: "AdviceId", children: "AttributeAssignment*"},
		"AttributeAssignment":  {attributes: "AttributeId DataType Category? Issuer? XPathCategory?"},
		"Attributes":           {attributes: "Category xml:id?", children: "Content? Attribute*"},
		"Content":              {anyContent: true},
		"Attribute":            {attributes: "AttributeId IncludeInResult Issuer?", children: "AttributeValue+"},
		"AttributeValue":       {attributes: "DataType XPathCategory?"},
		"PolicyIdentifierList": {children: "PolicyIdReference* PolicySetIdReference*"},
		"PolicyIdReference":    {attributes: "Version?"},
		"PolicySetIdReference": {attributes: "Version?"},
	}
}

// version2ResponseSchema describes an XACML 2.0 Response.
func version2ResponseSchema() schema {
	return schema{
		"Response":            {children: "Result+"},
		"Result":              {attributes: "ResourceId?", children: "Decision Status? Obligations?"},
		"Status":              {children: "StatusCode StatusMessage? StatusDetail?"},
		"StatusCode":          {attributes: "Value", children: "StatusCode?"},
		"StatusDetail":        {anyContent: true},
		"Obligations":         {namespace: version2PolicyNamespace, children: "Obligation+"},
		"Obligation":          {namespace: version2PolicyNamespace, attributes: "ObligationId FulfillOn", children: "AttributeAssignment*"},
		"AttributeAssignment": {namespace: version2PolicyNamespace, attributes: "AttributeId DataType Category? Issuer? XPathCategory?"},
	}
}

// requestSchema describes the XACML 3.0 Requests that [RequestToJSON] converts. It requires
// less than the standard's XSD: an omission that JSON can express too, such as a missing
// AttributeId, is converted, so that the engine under test is the one to refuse it.
func requestSchema() schema {
	return schema{
		"Request":             {attributes: "ReturnPolicyIdList? CombinedDecision?", children: "RequestDefaults? Attributes* MultiRequests?"},
		"RequestDefaults":     {children: "XPathVersion"},
		"Attributes":          {attributes: "Category? xml:id?", children: "Content? Attribute*"},
		"Content":             {anyContent: true},
		"Attribute":           {attributes: "AttributeId? IncludeInResult? Issuer?", children: "AttributeValue+"},
		"AttributeValue":      {attributes: "DataType XPathCategory?"},
		"MultiRequests":       {children: "RequestReference*"},
		"RequestReference":    {children: "AttributesReference*"},
		"AttributesReference": {attributes: "ReferenceId"},
	}
}

// validateVersion3 is validate for a root that must be the given element of XACML 3.0.
func validateVersion3(root element, name string, s schema) error {
	if root.doc.namespace != Namespace || root.name() != name {
		return root.errorf("is not an XACML 3.0 %s", name)
	}
	return validate(root, s)
}

// validate checks a document against s. It rejects unknown elements and attributes,
// which this package would otherwise ignore.
func validate(root element, s schema) error {
	return validator{schema: s, ids: map[string]bool{}}.check(root)
}

type validator struct {
	schema schema
	// ids has the values of xml:id seen so far.
	ids map[string]bool
}

func (v validator) check(e element) error {
	if id, has := e.attributes()["xml:id"]; has {
		if v.ids[id] {
			return e.errorf("repeats the xml:id %.80q", id)
		}
		v.ids[id] = true
	}
	model := v.schema[e.name()]
	if e.node.NamespaceURI != cmp.Or(model.namespace, e.doc.namespace) || model.children != "" && trim(e.text()) != "" {
		return e.errorf("has stray text or the wrong namespace")
	}
	if model.anyContent {
		return nil
	}
	attributes, children := map[string]int{}, map[string]int{}
	for name := range e.attributes() {
		attributes[name]++
	}
	for _, child := range e.children() {
		children[child.name()]++
	}
	if err := e.checkCounts("attribute", model.attributes, attributes); err != nil {
		return err
	}
	if err := e.checkCounts("element", model.children, children); err != nil {
		return err
	}
	for _, child := range e.children() {
		if err := v.check(child); err != nil {
			return err
		}
	}
	return nil
}

// checkCounts compares how often each name occurs with allowed, which is the attributes
// or the children of a contentModel. It deletes from counts.
func (e element) checkCounts(kind, allowed string, counts map[string]int) error {
	for rule := range strings.FieldsSeq(allowed) {
		name := strings.TrimRight(rule, "?+*")
		if counts[name] == 0 && !strings.ContainsAny(rule, "?*") {
			return e.errorf("lacks the %s %s", kind, name)
		}
		if counts[name] > 1 && !strings.ContainsAny(rule, "+*") {
			return e.errorf("repeats the %s %s", kind, name)
		}
		delete(counts, name)
	}
	if len(counts) > 0 {
		return e.errorf("has the stray %s %.80q", kind, slices.Min(slices.Collect(maps.Keys(counts))))
	}
	return nil
}
