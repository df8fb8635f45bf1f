package message

import (
	"encoding/json"
	"encoding/xml"
	"maps"
	"slices"
	"strings"
)

type jsonRequest struct {
	ReturnPolicyIDList any    `json:"ReturnPolicyIdList,omitempty"`
	CombinedDecision   any    `json:",omitempty"`
	XPathVersion       string `json:",omitempty"`
	Category           []jsonCategory[any]
	MultiRequests      *jsonMultiRequests `json:",omitempty"`
}

type jsonMultiRequests struct{ RequestReference []jsonRequestReference }

type jsonRequestReference struct {
	IDs []string `json:"ReferenceId"`
}

// RequestToJSON converts an XML Request to version 1.1 of the JSON Profile. A
// fault that JSON can have too, such as a bad literal, is carried over.
func RequestToJSON(data []byte) ([]byte, error) {
	root, err := parse(data)
	if err != nil {
		return nil, err
	}
	if err := validateVersion3(root, "Request", requestSchema()); err != nil {
		return nil, err
	}
	request := jsonRequest{
		ReturnPolicyIDList: root.booleanAttribute("ReturnPolicyIdList"),
		CombinedDecision:   root.booleanAttribute("CombinedDecision"),
		XPathVersion:       root.findText("x:RequestDefaults/x:XPathVersion"),
	}
	for _, e := range root.find("x:MultiRequests") {
		request.MultiRequests = convertMultiRequests(e)
	}
	for _, e := range root.find("x:Attributes") {
		category := jsonCategory[any]{CategoryID: e.attribute("Category"), ID: e.attribute("xml:id")}
		for _, content := range e.find("x:Content") {
			if len(content.children()) != 1 {
				return nil, content.errorf("must hold one element")
			}
			category.Content = standaloneContent(content)
		}
		for _, attribute := range e.find("x:Attribute") {
			category.Attribute = append(category.Attribute, convertAttribute(attribute)...)
		}
		request.Category = append(request.Category, category)
	}
	return json.Marshal(struct{ Request jsonRequest }{request})
}

// booleanAttribute returns a boolean attribute as a JSON value, or nil if it is absent.
func (e element) booleanAttribute(name string) any {
	if literal, has := e.attributes()[name]; has {
		return value{dataType: typeBoolean, literal: literal}.toJSON()
	}
	return nil
}

func convertMultiRequests(e element) *jsonMultiRequests {
	var multi jsonMultiRequests
	for _, request := range e.find("x:RequestReference") {
		var reference jsonRequestReference
		for _, category := range request.find("x:AttributesReference") {
			reference.IDs = append(reference.IDs, category.attribute("ReferenceId"))
		}
		multi.RequestReference = append(multi.RequestReference, reference)
	}
	return &multi
}

// convertAttribute returns an attribute for each run of values of one data
// type, since in JSON the type belongs to the attribute.
func convertAttribute(e element) (attributes []jsonAttribute[any]) {
	var bag []any
	values := e.find("x:AttributeValue")
	for i, child := range values {
		v := child.value()
		bag = append(bag, v.toJSON())
		if i+1 < len(values) && trim(values[i+1].attribute("DataType")) == v.dataType {
			continue
		}
		a := jsonAttribute[any]{
			ID: e.attribute("AttributeId"), Issuer: e.attribute("Issuer"), IncludeInResult: e.booleanAttribute("IncludeInResult"),
			DataType: v.dataType, Value: bag,
		}
		if len(bag) == 1 {
			a.Value = bag[0]
		}
		attributes, bag = append(attributes, a), nil
	}
	return attributes
}

// standaloneContent returns the source of what a Content holds, with the namespaces that it
// inherits declared on its root. It copies the source because xmlquery's writer can change
// prefixes, and does not escape line breaks in attributes.
func standaloneContent(content element) string {
	root := content.children()[0]
	inherited := content.namespaces()
	for _, a := range root.node.Attr {
		if prefix, isDeclaration := declaredPrefix(a); isDeclaration {
			delete(inherited, prefix)
		}
	}
	source, outer := content.doc.source, content.doc.spans[content.node]
	rootStart := content.doc.spans[root.node].start
	afterName := rootStart + strings.IndexAny(source[rootStart:], " \t\r\n/>")
	var b strings.Builder
	b.WriteString(source[outer.innerStart:afterName])
	for _, prefix := range slices.Sorted(maps.Keys(inherited)) {
		b.WriteString(strings.TrimSuffix(" xmlns:"+prefix, ":") + `="`)
		xml.Escape(&b, []byte(inherited[prefix]))
		b.WriteString(`"`)
	}
	b.WriteString(source[afterName:outer.innerEnd])
	return trim(b.String())
}
