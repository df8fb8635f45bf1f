package request

import (
	"slices"
	"strings"
	"sync"

	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// An xmlReader stops at the first error, which the scanner keeps.
type xmlReader struct {
	xmlscan.Scanner
	builder
	// namespace is the one that elements must be in.
	namespace string
}

var xmlReaders = sync.Pool{New: func() any { return new(xmlReader) }}

// ReadXML reads a Request document of any version into r.
func ReadXML(r *Request, arena Arena, text string, types *value.Registry) *source.Error {
	err := readXML(newBuilder(r, arena, types), text, "Request", (*xmlReader).readRequest)
	if err == nil && r.Version != schema.V3 {
		r.finishLegacy(text)
	}
	return err
}

// ReadAttributes reads what lies between the tags of an Attributes element,
// where XACML's is the default namespace.
func ReadAttributes(category, inner string, types *value.Registry) (Category, *source.Error) {
	var r Request
	text := `<Attributes xmlns="` + schema.Namespace + `" Category="` + string(xmlscan.AppendAttr(nil, category)) + `">` + inner + `</Attributes>`
	if err := readXML(newBuilder(&r, Arena{}, types), text, "Attributes", (*xmlReader).readAttributes); err != nil {
		return Category{}, err
	}
	return r.Categories[0], nil
}

func readXML(b builder, text, root string, read func(*xmlReader)) *source.Error {
	x := xmlReaders.Get().(*xmlReader)
	x.builder = b
	x.Reset(text)
	for x.Child() {
		x.request.Version, _ = schema.VersionOf(x.Name.Space)
		x.namespace = x.request.Version.ContextNamespace()
		if x.checkElement(root) {
			read(x)
		}
	}
	err := x.Err()
	x.Reset("")
	x.builder = builder{}
	xmlReaders.Put(x)
	return err
}

func (x *xmlReader) readRequest() {
	if x.request.Version != schema.V3 {
		x.readLegacyRequest()
		return
	}
	start := x.Offset
	x.allowAttrs("ReturnPolicyIdList", "CombinedDecision")
	x.request.ReturnPolicyIDList, x.request.CombinedDecision = x.boolAttr("ReturnPolicyIdList"), x.boolAttr("CombinedDecision")
	for x.child("Attributes", "MultiRequests", "RequestDefaults") {
		switch x.Name.Local {
		case "Attributes":
			x.readAttributes()
		case "MultiRequests":
			x.oneOrMore("RequestReference", x.readReference)
		default:
			x.oneOrMore("XPathVersion", x.readXPathVersion)
		}
	}
	if len(x.request.Categories) == 0 {
		x.Failf(start, "Request needs at least one Attributes element")
	}
}

func (x *xmlReader) readXPathVersion() {
	start := x.Offset
	if err := schema.CheckXPathVersion(value.TrimSpace(x.Text())); err != nil {
		x.Failf(start, "%v", err)
	}
}

func (x *xmlReader) readReference() {
	var refIDs []string
	x.oneOrMore("AttributesReference", func() {
		x.allowAttrs("ReferenceId")
		refIDs = append(refIDs, x.requiredAttr("ReferenceId"))
		x.child()
	})
	x.addReference(refIDs)
}

func (x *xmlReader) readAttributes() {
	start := x.Offset
	x.allowAttrs("Category")
	c := Category{Name: NewName(x.requiredAttr("Category"))}
	for i := range x.Attrs {
		if a := &x.Attrs[i]; a.Prefix == "xml" && a.Local == "id" {
			c.RefID = value.TrimSpace(a.Value)
		}
	}
	for x.child("Attribute", "Content") {
		switch {
		case x.Name.Local == "Attribute":
			x.readAttribute()
		case c.Content != nil:
			x.Failf(x.Offset, "Attributes may have only one Content element")
		default:
			c.Content = xpath.ReadContent(&x.Scanner)
		}
	}
	if problem := x.endCategory(c); problem != "" {
		x.Failf(start, "%s", problem)
	}
}

func (x *xmlReader) readAttribute() {
	x.allowAttrs("AttributeId", "IncludeInResult", "Issuer")
	a := Attribute{Name: NewName(x.requiredAttr("AttributeId")), IncludeInResult: x.boolAttr("IncludeInResult")}
	a.Issuer, _ = x.Attr("Issuer")
	x.oneOrMore("AttributeValue", func() { x.addValue(a.Name, x.syntax(a.Name, x.requiredAttr("DataType"))) })
	x.endAttribute(a)
}

func (x *xmlReader) syntax(attribute Name, dataType string) value.Syntax {
	syntax, err := lookupType(x.types, dataType)
	if err != nil {
		x.Failf(x.Offset, "attribute %s: %v", source.Quote(attribute.ID()), err)
		return value.Opaque(dataType)
	}
	return syntax
}

func (x *xmlReader) addValue(attribute Name, syntax value.Syntax) {
	start := x.Offset
	v, err := x.readValue(syntax)
	if err != nil {
		x.Failf(start, "attribute %s: %v", source.Quote(attribute.ID()), err)
	}
	x.values = append(x.values, v)
}

func (x *xmlReader) readValue(syntax value.Syntax) (value.Value, error) {
	switch syntax.Type.Kind {
	case value.XPathExpression:
		category, namespaces := x.requiredAttr("XPathCategory"), x.Namespaces()
		return value.NewXPath(x.Text(), category, namespaces)
	case value.Extension:
		if syntax.IsElement() {
			return syntax.Parse(x.Standalone(value.ElementName))
		}
		return syntax.Parse(x.allText())
	default:
		return syntax.Parse(x.packLiteral(x.Text()))
	}
}

// allText reads the text of a structured value (§7.3.1), without its markup.
func (x *xmlReader) allText() string {
	var text strings.Builder
	for depth := 1; depth > 0; {
		switch x.Next() {
		case xmlscan.Start:
			depth++
		case xmlscan.End, xmlscan.EOF:
			depth--
		case xmlscan.Text:
			text.WriteString(x.Data)
		}
	}
	return text.String()
}

// child advances to the next child element, which must have one of the names.
func (x *xmlReader) child(names ...string) bool { return x.Child() && x.checkElement(names...) }

// checkElement fails unless the current element has one of the names, in x.namespace.
func (x *xmlReader) checkElement(names ...string) bool {
	switch {
	case !slices.Contains(names, x.Name.Local):
		expected := "no element"
		if len(names) > 0 {
			expected = strings.Join(names, " or ")
		}
		x.Failf(x.Offset, "unexpected element %s; expected %s", source.Quote(x.Name.Local), expected)
	case x.Name.Space != x.namespace:
		x.Failf(x.Offset, "%s", schema.WrongNamespace(x.Name, x.namespace))
	default:
		return true
	}
	return false
}

func (x *xmlReader) oneOrMore(name string, read func()) {
	parent, start, found := x.Name.Local, x.Offset, false
	for x.child(name) {
		read()
		found = true
	}
	if !found {
		x.Failf(start, "%s needs at least one %s element", parent, name)
	}
}

// allowAttrs refuses any attribute but the named ones, since a misspelt one would go unnoticed.
func (x *xmlReader) allowAttrs(names ...string) {
	for i := range x.Attrs {
		if a := &x.Attrs[i]; a.Space == "" && !slices.Contains(names, a.Local) {
			x.Failf(a.Offset, "%s has no attribute %s%s", x.Name.Local, source.Quote(a.Local), suggest.Hint(a.Local, slices.Clone(names)))
			return
		}
	}
}

func (x *xmlReader) requiredAttr(name string) string {
	text, found := x.Attr(name)
	if !found {
		x.Failf(x.Offset, "%s lacks the attribute %s", x.Name.Local, name)
	}
	return value.TrimSpace(text)
}

// boolAttr reads a boolean attribute, which is false if absent. The schema
// requires these attributes, but many clients leave out the false ones.
func (x *xmlReader) boolAttr(name string) bool {
	text, found := x.Attr(name)
	if !found || text == "false" {
		return false
	}
	v, err := value.Parse(value.Boolean, text)
	if err != nil {
		x.Failf(x.Offset, "%s: %v", name, err)
	}
	return v.Bool()
}
