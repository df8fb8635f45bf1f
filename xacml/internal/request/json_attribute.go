package request

import (
	"errors"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/jsonscan"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// jsonObjectType is given to objects that come without a DataType. No policy
// can read it, so such a value is never mistaken for a string.
const jsonObjectType = "urn:trucon:data-type:json"

// A jsonValue waits for its DataType, which may follow it.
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
			j.each(j.readPending)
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
		v.text = j.gather(j.Str())
	} else {
		v.text = j.Raw()
	}
	if v.kind == jsonscan.Null || v.kind == jsonscan.Array {
		j.Failf(v.offset, "a value cannot be %v", v.kind)
	}
	j.pending = append(j.pending, v)
}

// convertPending appends the pending values, or says where that fails.
func (j *jsonReader) convertPending(dataType string, start int) (offset int, err error) {
	syntax, isShorthand := j.types.LookupName(dataType)
	switch {
	case dataType == "":
		syntax, err = infer(j.pending)
	case !isShorthand:
		syntax, err = syntaxOf(j.types, dataType)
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

// infer finds the data type of values that name none. Integers among doubles
// are doubles, and numbers among strings are strings.
func infer(values []jsonValue) (value.Syntax, error) {
	var has [value.Extension + 1]bool
	for _, v := range values {
		has[v.impliedKind()] = true
	}
	textual := has[value.String] || has[value.Double] || has[value.Integer]
	switch {
	case has[value.Extension] && (textual || has[value.Boolean]), has[value.Boolean] && textual:
		return value.Syntax{}, errors.New("its values are of different types; give a DataType, or one attribute for each type")
	case has[value.Extension]:
		return inferObject(values[0].text), nil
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

func inferObject(object string) value.Syntax {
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
			if category = j.Str(); shorthandCategory(category) != "" {
				category = shorthandCategory(category)
			}
		case "Namespaces":
			j.each(func() { j.readNamespace(namespaces) })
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
