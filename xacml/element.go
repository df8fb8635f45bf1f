package xacml

// This file reads and writes the values of a DataType that has ParseElement. The
// literal of such a value is its AttributeValue element as a standalone document.

import (
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/antchfx/xmlquery"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// parseTree returns the root element of a literal. It does not use xmlquery's
// parser, which accepts a DOCTYPE and any depth, and whose paths miss CDATA text.
func parseTree(literal string) (*xmlquery.Node, error) {
	var s xmlscan.Scanner
	s.Reset(literal)
	var root *xmlquery.Node
	for s.Child() {
		root = readElement(&s)
	}
	if err := s.Err(); err != nil {
		return nil, fmt.Errorf("it must be an %s element; at its %w", value.ElementName, err)
	}
	if root.Data != value.ElementName {
		return nil, fmt.Errorf("it must be an %s element, not %s", value.ElementName, source.Quote(root.Data))
	}
	return root, nil
}

// readElement consumes the element of the current start tag. The scanner's limit
// on depth bounds the recursion. Comments and processing instructions are left
// out, as xmlquery's paths take an instruction for an element.
func readElement(s *xmlscan.Scanner) *xmlquery.Node {
	element := &xmlquery.Node{Type: xmlquery.ElementNode, Data: s.Name.Local, Prefix: s.Name.Prefix, NamespaceURI: s.Name.Space}
	for _, a := range append(slices.Collect(s.Declarations()), s.Attrs...) {
		// xmlquery keeps an attribute's prefix in Name.Space.
		element.Attr = append(element.Attr, xmlquery.Attr{Name: xml.Name{Space: a.Prefix, Local: a.Local}, Value: a.Value, NamespaceURI: a.Space})
	}
	var text strings.Builder
	endText := func() {
		if text.Len() > 0 {
			xmlquery.AddChild(element, &xmlquery.Node{Type: xmlquery.TextNode, Data: text.String()})
			text.Reset()
		}
	}
	for {
		switch s.Next() {
		case xmlscan.Text:
			text.WriteString(s.Data)
		case xmlscan.Start:
			endText()
			xmlquery.AddChild(element, readElement(s))
		case xmlscan.End, xmlscan.EOF:
			endText()
			return element
		}
	}
}

// elementValue writes a.Value as the named element, with the attributes, the
// namespaces and the content that the value came with.
func (w *xmlWriter) elementValue(name string, a *Assignment) {
	var s xmlscan.Scanner
	s.Reset(a.Value.String())
	s.Child()

	reserved := []string{"DataType"}
	if name == assignmentElement {
		reserved = append(reserved, "AttributeId", "Category", "Issuer")
	}
	tag, namespaces := qualify(name, w.version.PolicyNamespace(), s.Namespaces())
	w.raw("\n        <", tag)
	w.b = xmlscan.AppendNamespaces(w.b, namespaces)
	w.valueAttrs(name, a)
	for _, own := range s.Attrs {
		if own.Prefix != "" || !slices.Contains(reserved, own.Local) {
			w.b = own.Append(w.b)
		}
	}
	w.raw(">", s.Inner(), "</", tag, ">")
}

// qualify returns the tag and the declarations for an element of the Response
// whose content needs the namespaces in scope. The Response's own default
// namespace is space. If the content has another default, or none, the element
// takes a prefix to stay in space.
func qualify(name, space string, scope map[string]string) (tag string, declarations map[string]string) {
	declarations = map[string]string{"": ""}
	maps.Copy(declarations, scope)
	if declarations[""] == space {
		delete(declarations, "")
		return name, declarations
	}
	prefix := "xacml"
	for n := 2; declarations[prefix] != "" && declarations[prefix] != space; n++ {
		prefix = fmt.Sprint("xacml", n)
	}
	declarations[prefix] = space
	return prefix + ":" + name, declarations
}
