package request

import (
	"encoding/base64"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/trucon/trucon/xacml/internal/jsonscan"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A jsonReader reads versions 1.0 and 1.1 of the JSON Profile. It stops at the
// first error, which the scanner keeps.
type jsonReader struct {
	jsonscan.Scanner
	builder
	pending []jsonValue
}

// maxPooledValues is the largest capacity of pending that a pooled reader keeps.
const maxPooledValues = 1024

var jsonReaders = sync.Pool{New: func() any { return new(jsonReader) }}

// ReadJSON reads a request of the JSON Profile into r.
func ReadJSON(r *Request, arena Arena, text string, types *value.Registry) *source.Error {
	j := jsonReaders.Get().(*jsonReader)
	j.builder = newBuilder(r, arena, types)
	j.Reset(text)
	j.readDocument()
	err := j.Err()
	j.Reset("")
	j.builder = builder{}
	if cap(j.pending) > maxPooledValues {
		j.pending = nil
	}
	jsonReaders.Put(j)
	return err
}

// shorthandCategory returns the category that the profile calls name, or "".
func shorthandCategory(name string) string {
	const subject = "urn:oasis:names:tc:xacml:1.0:subject-category:"
	switch name {
	case "AccessSubject":
		return subject + "access-subject"
	case "Resource":
		return Resource
	case "Action":
		return "urn:oasis:names:tc:xacml:3.0:attribute-category:action"
	case "Environment":
		return Environment
	case "RecipientSubject":
		return subject + "recipient-subject"
	case "IntermediarySubject":
		return subject + "intermediary-subject"
	case "Codebase", "CodeBase":
		return subject + "codebase"
	case "RequestingMachine":
		return subject + "requesting-machine"
	}
	return ""
}

// expandCategory returns the identifier for a shorthand, and any other id as it is.
func expandCategory(id string) string {
	if full := shorthandCategory(id); full != "" {
		return full
	}
	return id
}

func (j *jsonReader) readDocument() {
	start := j.Offset()
	j.members(func(key string, offset int) {
		if key != "Request" {
			j.unknown(key, offset, "the document", "Request")
			return
		}
		j.members(j.readRequestMember)
	})
	j.End()
	if len(j.request.Categories) == 0 {
		j.Failf(start, `expected a "Request" with at least one category, such as "AccessSubject"`)
	}
}

func (j *jsonReader) readRequestMember(key string, offset int) {
	switch category := shorthandCategory(key); {
	case category != "" || key == "Category":
		j.elements(func() { j.readCategory(category) })
	case key == "ReturnPolicyIdList":
		j.request.ReturnPolicyIDList = j.Bool()
	case key == "CombinedDecision":
		j.request.CombinedDecision = j.Bool()
	case key == "XPathVersion":
		if err := schema.CheckXPathVersion(j.Str()); err != nil {
			j.Failf(offset, "%v", err)
		}
	case key == "MultiRequests":
		j.oneOrMore(key, "RequestReference", j.readReference)
	default:
		j.unknown(key, offset, "Request", "Category", "AccessSubject", "Resource", "Action", "Environment",
			"RecipientSubject", "IntermediarySubject", "Codebase", "RequestingMachine",
			"ReturnPolicyIdList", "CombinedDecision", "XPathVersion", "MultiRequests")
	}
}

func (j *jsonReader) readReference() {
	var refIDs []string
	j.oneOrMore("RequestReference", "ReferenceId", func() { refIDs = append(refIDs, j.Str()) })
	j.addReference(refIDs)
}

// readCategory reads a category, whose identifier may be implied by the member that
// holds it, such as "Resource".
func (j *jsonReader) readCategory(implied string) {
	start, id := j.Offset(), implied
	var c Category
	j.members(func(key string, offset int) {
		switch key {
		case "Attribute":
			j.elements(j.readAttribute)
		case "CategoryId":
			id = expandCategory(value.TrimSpace(j.Str()))
			if implied != "" && id != implied {
				j.Failf(offset, "CategoryId %s contradicts the member that holds it, which means %q", source.Quote(id), implied)
			}
		case "Id":
			c.RefID = j.Str()
		case "Content":
			c.Content = j.readContent()
		default:
			j.unknown(key, offset, "a category", "Attribute", "CategoryId", "Id", "Content")
		}
	})
	if id == "" {
		j.Failf(start, "the category lacks a CategoryId")
	}
	c.Name = NewName(id)
	if problem := j.endCategory(c); problem != "" {
		j.Failf(start, "%s", problem)
	}
}

// readContent reads XML in a string, either as it is or in Base64.
func (j *jsonReader) readContent() (document *xpath.Node) {
	start, text := j.Offset(), j.Str()
	var err *source.Error
	if octets, decodeErr := base64.StdEncoding.DecodeString(text); decodeErr == nil {
		text, err = source.Decode(octets, "")
	}
	if err == nil && text != "" {
		document, err = xpath.ReadDocument(text)
	}
	if err != nil {
		j.Failf(start, "Content must be XML, or XML in Base64; at its %v", err)
	}
	return document
}

// members reads an object; read must consume the value of each member.
func (j *jsonReader) members(read func(key string, offset int)) {
	j.Object()
	for key, offset, ok := j.Key(); ok; key, offset, ok = j.Key() {
		read(key, offset)
	}
}

// elements reads an array, or a single value in its place as version 1.0 allows.
func (j *jsonReader) elements(read func()) {
	if j.Peek() != jsonscan.Array {
		read()
		return
	}
	j.Array()
	for j.Element() {
		read()
	}
}

// oneOrMore reads an object whose only member is an array that is not empty.
func (j *jsonReader) oneOrMore(object, member string, read func()) {
	start, found := j.Offset(), false
	j.members(func(key string, offset int) {
		if key != member {
			j.unknown(key, offset, object, member)
			return
		}
		j.elements(func() {
			read()
			found = true
		})
	})
	if !found {
		j.Failf(start, "%s needs at least one %s", object, member)
	}
}

func (j *jsonReader) unknown(key string, offset int, object string, known ...string) {
	j.Failf(offset, "%s has no member %s%s", object, source.Quote(key), suggest.Hint(key, slices.Clone(known)))
}

// jsonObjectType is given to objects that come without a DataType. No policy
// can read it, so such a value is never mistaken for a string.
const jsonObjectType = "urn:trucon:data-type:json"

// A jsonValue is a value that has been scanned but not converted, because the
// attribute's DataType may come after its Value.
type jsonValue struct {
	kind   jsonscan.Kind
	text   string
	offset int
}

func (j *jsonReader) readAttribute() {
	var a Attribute
	var dataType string
	start, hasValue := j.Offset(), false
	j.members(func(key string, offset int) {
		switch key {
		case "AttributeId":
			a.Name = NewName(value.TrimSpace(j.Str()))
		case "Value":
			j.elements(j.readPending)
			hasValue = true
		case "DataType":
			dataType = value.TrimSpace(j.Str())
		case "Issuer":
			a.Issuer = j.Str()
		case "IncludeInResult":
			a.IncludeInResult = j.Bool()
		default:
			j.unknown(key, offset, "an attribute", "AttributeId", "Value", "DataType", "Issuer", "IncludeInResult")
		}
	})
	switch {
	case a.ID() == "":
		j.Failf(start, "the attribute lacks an AttributeId")
	case !hasValue:
		j.Failf(start, "attribute %s lacks a Value", source.Quote(a.ID()))
	default:
		if offset, err := j.convertPending(dataType, start); err != nil {
			j.Failf(offset, "attribute %s: %v", source.Quote(a.ID()), err)
		}
	}
	clear(j.pending)
	j.pending = j.pending[:0]
	j.endAttribute(a)
}

func (j *jsonReader) readPending() {
	v := jsonValue{kind: j.Peek(), offset: j.Offset()}
	if v.kind == jsonscan.String {
		v.text = j.packLiteral(j.Str())
	} else {
		v.text = j.Raw()
	}
	if v.kind == jsonscan.Null || v.kind == jsonscan.Array {
		j.Failf(v.offset, "a value cannot be %v", v.kind)
	}
	j.pending = append(j.pending, v)
}

// convertPending converts and appends the pending values. An error comes with its offset.
func (j *jsonReader) convertPending(dataType string, start int) (offset int, err error) {
	syntax, isShorthand := j.types.LookupName(dataType)
	switch {
	case dataType == "":
		syntax, err = inferType(j.pending)
	case !isShorthand:
		syntax, err = lookupType(j.types, dataType)
	}
	if err != nil {
		return start, err
	}
	j.values = slices.Grow(j.values, len(j.pending))
	for _, pending := range j.pending {
		v, err := pending.convert(syntax)
		if err != nil {
			return pending.offset, err
		}
		j.values = append(j.values, v)
	}
	return 0, nil
}

// inferType finds the data type of values without a DataType. Integers among doubles
// are doubles, and numbers among strings are strings.
func inferType(values []jsonValue) (value.Syntax, error) {
	var has [value.Extension + 1]bool
	for _, v := range values {
		has[v.impliedKind()] = true
	}
	textual := has[value.String] || has[value.Double] || has[value.Integer]
	switch {
	case has[value.Extension] && (textual || has[value.Boolean]), has[value.Boolean] && textual:
		return value.Syntax{}, errors.New("its values are of different types; give a DataType, or one attribute for each type")
	case has[value.Extension]:
		return inferObjectType(values[0].text), nil
	}
	for _, kind := range [...]value.Kind{value.String, value.Double, value.Integer} {
		if has[kind] {
			return value.Syntax{Type: kind.Type()}, nil
		}
	}
	return value.Syntax{Type: value.Boolean.Type()}, nil
}

func (v jsonValue) impliedKind() value.Kind {
	switch {
	case v.kind == jsonscan.String:
		return value.String
	case v.kind == jsonscan.Bool:
		return value.Boolean
	case v.kind == jsonscan.Object:
		return value.Extension
	case strings.ContainsAny(v.text, ".eE"):
		return value.Double
	}
	return value.Integer
}

func inferObjectType(object string) value.Syntax {
	if strings.Contains(object, `"XPathCategory"`) {
		return value.Syntax{Type: value.XPathExpression.Type()}
	}
	return value.Opaque(jsonObjectType)
}

func (v jsonValue) convert(syntax value.Syntax) (value.Value, error) {
	switch kind := syntax.Type.Kind; {
	case kind == value.XPathExpression && v.kind == jsonscan.Object:
		return readJSONXPath(v.text)
	case kind == value.XPathExpression:
		return value.Value{}, errors.New(`an xpathExpression is an object with "XPathCategory", "XPath" and "Namespaces"`)
	case kind != value.Extension && v.kind == jsonscan.Object:
		return value.Value{}, errors.New("an object is no " + syntax.Type.Name())
	}
	return syntax.Parse(v.text)
}

func readJSONXPath(object string) (value.Value, error) {
	var j jsonReader
	var text, category string
	namespaces := map[string]string{}
	j.Reset(object)
	j.members(func(key string, offset int) {
		switch key {
		case "XPath":
			text = j.Str()
		case "XPathCategory":
			category = expandCategory(j.Str())
		case "Namespaces":
			j.elements(func() { j.readNamespace(namespaces) })
		default:
			j.unknown(key, offset, "an xpathExpression", "XPath", "XPathCategory", "Namespaces")
		}
	})
	if err := j.Err(); err != nil {
		return value.Value{}, errors.New(err.Message)
	}
	return value.NewXPath(text, category, namespaces)
}

func (j *jsonReader) readNamespace(namespaces map[string]string) {
	var prefix, uri string
	j.members(func(key string, offset int) {
		switch key {
		case "Prefix":
			prefix = j.Str()
		case "Namespace":
			uri = j.Str()
		default:
			j.unknown(key, offset, "a namespace", "Prefix", "Namespace")
		}
	})
	if _, repeated := namespaces[prefix]; repeated || uri == "" {
		j.Failf(0, "the prefix %s needs exactly one Namespace", source.Quote(prefix))
	}
	namespaces[prefix] = uri
}
