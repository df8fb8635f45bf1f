package message

import (
	"cmp"
	"encoding/xml"
	"maps"
	"slices"
	"strings"
)

// A shape lists what the schema allows in an element. A name is required once,
// unless "?" (at most once), "+" (at least once) or "*" (any number) follows it.
type shape struct {
	attributes, children string
	// namespace is set if it is not that of the root.
	namespace string
	// open elements may hold anything, which is not checked.
	open bool
}

func responseShapes() map[string]shape {
	return map[string]shape{
		"Response":             {children: "Result+"},
		"Result":               {children: "Decision Status? Obligations? AssociatedAdvice? Attributes* PolicyIdentifierList?"},
		"Status":               {children: "StatusCode StatusMessage? StatusDetail?"},
		"StatusCode":           {attributes: "Value", children: "StatusCode?"},
		"StatusDetail":         {open: true},
		"Obligations":          {children: "Obligation+"},
		"Obligation":           {attributes: "ObligationId", children: "AttributeAssignment*"},
		"AssociatedAdvice":     {children: "Advice+"},
		"Advice":               {attributes: "AdviceId", children: "AttributeAssignment*"},
		"AttributeAssignment":  {attributes: "AttributeId DataType Category? Issuer? XPathCategory?"},
		"Attributes":           {attributes: "Category xml:id?", children: "Content? Attribute*"},
		"Content":              {open: true},
		"Attribute":            {attributes: "AttributeId IncludeInResult Issuer?", children: "AttributeValue+"},
		"AttributeValue":       {attributes: "DataType XPathCategory?"},
		"PolicyIdentifierList": {children: "PolicyIdReference* PolicySetIdReference*"},
		"PolicyIdReference":    {attributes: "Version?"},
		"PolicySetIdReference": {attributes: "Version?"},
	}
}

// requestShapes requires less than the schema. What JSON can lack too, such as
// an AttributeId, is left for the engine to refuse.
func requestShapes() map[string]shape {
	return map[string]shape{
		"Request":             {attributes: "ReturnPolicyIdList? CombinedDecision?", children: "RequestDefaults? Attributes* MultiRequests?"},
		"RequestDefaults":     {children: "XPathVersion"},
		"Attributes":          {attributes: "Category? xml:id?", children: "Content? Attribute*"},
		"Content":             {open: true},
		"Attribute":           {attributes: "AttributeId? IncludeInResult? Issuer?", children: "AttributeValue+"},
		"AttributeValue":      {attributes: "DataType XPathCategory?"},
		"MultiRequests":       {children: "RequestReference*"},
		"RequestReference":    {children: "AttributesReference*"},
		"AttributesReference": {attributes: "ReferenceId"},
	}
}

// parseAs reads a document of the given shapes, so that nothing in it can be
// passed over unseen.
func parseAs(data []byte, name string, shapes map[string]shape) (*element, error) {
	root, err := parse(data)
	if err != nil {
		return nil, err
	}
	if root.name == (xml.Name{Space: ContextNamespace2, Local: "Response"}) && name == "Response" {
		shapes = responseShapes2()
	} else if root.name != (xml.Name{Space: Namespace, Local: name}) {
		return nil, root.errorf("is not an XACML 3.0 %s", name)
	}
	return root, checker{root.name.Space, shapes, map[string]bool{}}.check(root)
}

type checker struct {
	namespace string
	shapes    map[string]shape
	ids       map[string]bool
}

func (c checker) check(e *element) error {
	if id, has := e.attributes["xml:id"]; has {
		if c.ids[id] {
			return e.errorf("repeats the xml:id %.80q", id)
		}
		c.ids[id] = true
	}
	s := c.shapes[e.name.Local]
	if s.open {
		return nil
	}
	if e.name.Space != cmp.Or(s.namespace, c.namespace) || s.children != "" && e.trimmed() != "" {
		return e.errorf("has stray text or the wrong namespace")
	}
	attributes, children := map[string]int{}, map[string]int{}
	for name := range e.attributes {
		attributes[name]++
	}
	for _, child := range e.children {
		children[child.name.Local]++
	}
	if err := e.checkCounts("attribute", s.attributes, attributes); err != nil {
		return err
	}
	if err := e.checkCounts("element", s.children, children); err != nil {
		return err
	}
	for _, child := range e.children {
		if err := c.check(child); err != nil {
			return err
		}
	}
	return nil
}

func (e *element) checkCounts(kind, allowed string, counts map[string]int) error {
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
