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
	root, err := parseAs(data, "Request", requestShapes())
	if err != nil {
		return nil, err
	}
	request := jsonRequest{
		ReturnPolicyIDList: root.flag("ReturnPolicyIdList"),
		CombinedDecision:   root.flag("CombinedDecision"),
		MultiRequests:      convertMultiRequests(root.first("MultiRequests")),
	}
	if version := root.first("RequestDefaults").first("XPathVersion"); version != nil {
		request.XPathVersion = version.trimmed()
	}
	for _, e := range root.all("Attributes") {
		category := jsonCategory[any]{CategoryID: e.attributes["Category"], ID: e.attributes["xml:id"]}
		if content := e.first("Content"); content != nil {
			if len(content.children) != 1 {
				return nil, content.errorf("must hold one element")
			}
			category.Content = standalone(content)
		}
		for _, attribute := range e.all("Attribute") {
			category.Attribute = append(category.Attribute, convertAttribute(attribute)...)
		}
		request.Category = append(request.Category, category)
	}
	return json.Marshal(struct{ Request jsonRequest }{request})
}

// flag returns a boolean attribute as a JSON value, or nil if it is absent.
func (e *element) flag(name string) any {
	if literal, has := e.attributes[name]; has {
		return value{dataType: typeBoolean, literal: literal}.native()
	}
	return nil
}

func convertMultiRequests(e *element) *jsonMultiRequests {
	if e == nil {
		return nil
	}
	var multi jsonMultiRequests
	for _, request := range e.children {
		var reference jsonRequestReference
		for _, category := range request.children {
			reference.IDs = append(reference.IDs, category.attributes["ReferenceId"])
		}
		multi.RequestReference = append(multi.RequestReference, reference)
	}
	return &multi
}

// convertAttribute returns an attribute for each run of values of one data
// type, since in JSON the type belongs to the attribute.
func convertAttribute(e *element) (attributes []jsonAttribute[any]) {
	var bag []any
	for i, child := range e.children {
		v := child.value()
		bag = append(bag, v.native())
		if i+1 < len(e.children) && trim(e.children[i+1].attributes["DataType"]) == v.dataType {
			continue
		}
		a := jsonAttribute[any]{
			ID: e.attributes["AttributeId"], Issuer: e.attributes["Issuer"], IncludeInResult: e.flag("IncludeInResult"),
			DataType: v.dataType, Value: bag,
		}
		if len(bag) == 1 {
			a.Value = bag[0]
		}
		attributes, bag = append(attributes, a), nil
	}
	return attributes
}

// standalone returns the source of what a Content holds, with the namespaces
// that it inherits declared on its root.
func standalone(content *element) string {
	root := content.children[0]
	afterName := root.start - content.innerStart
	afterName += strings.IndexAny(content.inner[afterName:], " \t\r\n/>")
	var b strings.Builder
	b.WriteString(content.inner[:afterName])
	inherited := content.namespaces()
	for _, prefix := range slices.Sorted(maps.Keys(inherited)) {
		if _, redeclared := root.declared[prefix]; !redeclared {
			b.WriteString(strings.TrimSuffix(" xmlns:"+prefix, ":") + `="`)
			xml.Escape(&b, []byte(inherited[prefix]))
			b.WriteString(`"`)
		}
	}
	b.WriteString(content.inner[afterName:])
	return trim(b.String())
}
