package markup

import (
	"strings"

	"github.com/beevik/etree"

	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

const whiteSpace = " \t\r\n"

type reader struct {
	xmlscan.Scanner
	*Document
	text string
}

// Read reads a well-formed document whose root is an element of XACML.
func Read(text string) (*Document, *source.Error) {
	r := reader{text: text, Document: &Document{etree.NewDocument(), map[*etree.Element]Origin{}, map[*etree.Element]string{}}}
	r.Reset(text)
	for kind := r.Next(); kind != xmlscan.EOF; kind = r.Next() {
		if _, known := schema.VersionOf(r.Name.Space); kind == xmlscan.Start && !known {
			r.Failf(r.Offset, "%s", schema.WrongNamespace(r.Name, schema.Namespace))
			break
		}
		before := text[:r.Offset]
		r.top.CreateText(before[len(strings.TrimRight(before, whiteSpace)):]) // the scanner does not report white space outside the root
		r.add(&r.top.Element, kind)
	}
	return r.Document, r.Err()
}

func (r *reader) add(parent *etree.Element, kind xmlscan.Kind) {
	switch kind {
	case xmlscan.Start:
		r.element(parent.CreateElement(r.Name.Local))
	case xmlscan.Text:
		parent.CreateText(r.Data)
	case xmlscan.Comment:
		parent.CreateComment(r.Data)
	case xmlscan.Instruction:
		parent.CreateProcInst(r.Name.Local, r.Data)
	}
}

func (r *reader) element(e *etree.Element) {
	e.Space, e.Attr = r.Name.Prefix, r.attributes()
	r.origins[e] = Origin{r.Offset, r.Name.Space, r.Namespaces()}
	start, verbatim := r.Offset+len(r.Raw()), keepsWhiteSpace(r.Name)
	for kind := r.Next(); kind != xmlscan.End && kind != xmlscan.EOF; kind = r.Next() {
		verbatim = verbatim || kind == xmlscan.Text && strings.Trim(r.Data, whiteSpace) != ""
		r.add(e, kind)
	}
	if verbatim && r.Err() == nil && len(e.Child) > 0 {
		r.verbatim[e] = r.text[start:r.Offset]
	}
}

// keepsWhiteSpace reports whether white space in an element counts even if it has no
// other text.
func keepsWhiteSpace(name xmlscan.Name) bool {
	switch name.Local {
	case "AttributeValue", "AttributeAssignment", "Content", "ResourceContent", "Description", "StatusMessage", "StatusDetail":
		return true
	}
	_, known := schema.VersionOf(name.Space)
	return !known
}

// attributes returns those of the current start tag, with the namespace
// declarations, which the scanner keeps apart, in their places.
func (r *reader) attributes() (all []etree.Attr) {
	tag, others := r.Raw(), r.Attrs
	for {
		before, after, found := strings.Cut(tag, "=")
		if !found {
			return all
		}
		after = strings.TrimLeft(after, whiteSpace)
		_, tag, _ = strings.Cut(after[1:], after[:1])
		before = strings.TrimRight(before, whiteSpace)
		switch prefix, local, _ := strings.Cut(before[strings.LastIndexAny(before, whiteSpace)+1:], ":"); {
		case prefix != "xmlns":
			all = append(all, etree.Attr{Space: others[0].Prefix, Key: others[0].Local, Value: normalizedValue(&others[0])})
			others = others[1:]
		case local == "":
			all = append(all, etree.Attr{Key: prefix, Value: r.Namespaces()[""]})
		case local != "xml": // which needs no declaration
			all = append(all, etree.Attr{Space: prefix, Key: local, Value: r.Namespaces()[local]})
		}
	}
}

// SchemaInstance is the namespace of xsi:schemaLocation.
const SchemaInstance = "http://www.w3.org/2001/XMLSchema-instance"

// normalizedValue returns an attribute's value. A schemaLocation is a list that is often
// broken over lines, which would leave a long gap.
func normalizedValue(a *xmlscan.Attr) string {
	if a.Space == SchemaInstance && a.Local == "schemaLocation" {
		return strings.Join(strings.FieldsFunc(a.Value, func(r rune) bool { return r == ' ' }), " ")
	}
	return a.Value
}
