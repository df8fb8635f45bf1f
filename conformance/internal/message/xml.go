// Package message reads and compares XACML Responses, and converts Requests to
// the JSON Profile. It shares no code with the engine, so that a fault in the
// engine's readers, writers or data types cannot hide itself. XML is read by
// antchfx/xmlquery, and JSON by encoding/json.
package message

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/antchfx/xmlquery"
	"github.com/antchfx/xpath"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The namespaces of XACML.
const (
	Namespace                = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
	Version2ContextNamespace = "urn:oasis:names:tc:xacml:2.0:context:schema:os"
	version2PolicyNamespace  = "urn:oasis:names:tc:xacml:2.0:policy:schema:os"
)

const (
	xmlNamespace = "http://www.w3.org/XML/1998/namespace"
	xsiNamespace = "http://www.w3.org/2001/XMLSchema-instance"
	maxDepth     = 1000
)

// A document is what the elements of one tree share.
type document struct {
	source string
	// namespace is that of the root element.
	namespace string
	spans     map[*xmlquery.Node]span
}

// A span has the offsets in the source of an element's start tag, and of what is between its tags.
type span struct{ start, innerStart, innerEnd int }

// An element is a node of xmlquery's tree, with its document.
type element struct {
	node *xmlquery.Node
	doc  *document
}

// A Position is where an element starts. Both numbers count from 1, and Column counts characters.
type Position struct{ Line, Column int }

// RootName returns the local name of a well-formed document's root.
func RootName(data []byte) (string, error) {
	root, err := parse(data)
	if err != nil {
		return "", err
	}
	return root.name(), nil
}

// Locate returns the positions of the elements that an XPath selects in a document. In the
// path, the prefix x stands for the root's namespace. It panics if the path is invalid.
func Locate(data []byte, path string) ([]Position, error) {
	root, err := parse(data)
	if err != nil {
		return nil, err
	}
	var positions []Position
	for _, e := range root.find(path) {
		positions = append(positions, e.position())
	}
	return positions, nil
}

// parse returns the root element of a document.
func parse(data []byte) (element, error) {
	source, err := toUTF8(data)
	if err != nil {
		return element{}, err
	}
	spans, err := scan(source)
	if err != nil {
		return element{}, err
	}
	options := xmlquery.ParserOptions{Decoder: &xmlquery.DecoderOptions{Strict: true, CharsetReader: alreadyUTF8}}
	tree, err := xmlquery.ParseWithOptions(strings.NewReader(source), options)
	if err != nil {
		return element{}, err
	}
	doc := &document{source: source, spans: map[*xmlquery.Node]span{}}
	root := element{tree, doc}.children()[0]
	doc.namespace = root.node.NamespaceURI
	root.assignSpans(spans)
	return root, nil
}

// assignSpans gives e and its descendants the first spans, in document order, and returns the rest.
func (e element) assignSpans(spans []span) []span {
	e.doc.spans[e.node], spans = spans[0], spans[1:]
	for _, child := range e.children() {
		spans = child.assignSpans(spans)
	}
	return spans
}

var errNotOneRoot = errors.New("not an XML document with one root element")

// scan refuses what xmlquery would accept: a DOCTYPE, a repeated attribute, a second
// root, text outside the root, and any depth. It returns the span of each element in
// document order, since xmlquery has no offsets and miscounts lines.
func scan(source string) ([]span, error) {
	decoder := xml.NewDecoder(strings.NewReader(source))
	decoder.CharsetReader = alreadyUTF8
	var spans []span
	var open []int // indexes into spans
	for {
		offset := int(decoder.InputOffset())
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && len(spans) == 0:
			return nil, errNotOneRoot
		case errors.Is(err, io.EOF):
			return spans, nil
		case err != nil:
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) == 0 && len(spans) > 0 {
				return nil, errNotOneRoot
			}
			if err := checkStartTag(token, len(open)+1); err != nil {
				return nil, fmt.Errorf("line %d: %.80s %w", line, token.Name.Local, err)
			}
			open = append(open, len(spans))
			spans = append(spans, span{start: offset, innerStart: int(decoder.InputOffset())})
		case xml.EndElement:
			spans[open[len(open)-1]].innerEnd = offset
			open = open[:len(open)-1]
		case xml.CharData:
			if len(open) == 0 && trim(string(token)) != "" {
				return nil, errNotOneRoot
			}
		case xml.Directive:
			return nil, fmt.Errorf("line %d: a DOCTYPE is not allowed", line)
		}
	}
}

func checkStartTag(tag xml.StartElement, depth int) error {
	if depth > maxDepth {
		return fmt.Errorf("is nested deeper than the limit of %d", maxDepth)
	}
	seen := map[xml.Name]bool{}
	for _, a := range tag.Attr {
		if seen[a.Name] {
			return fmt.Errorf("repeats the attribute %.80q", a.Name.Local)
		}
		seen[a.Name] = true
	}
	return nil
}

// find returns the elements that a fixed XPath selects from e. The prefix x stands for the
// root's namespace, and p2 for that of XACML 2.0's policies.
//
// Every name needs a prefix: without one, xmlquery ignores the namespace, misses prefixed
// elements and matches processing instructions. A compiled path is not safe to share
// between goroutines, so each call compiles its own.
func (e element) find(path string) []element {
	compiled, err := xpath.CompileWithNS(path, map[string]string{"x": e.doc.namespace, "p2": version2PolicyNamespace})
	if err != nil {
		panic(fmt.Sprintf("the XPath %s: %v", path, err))
	}
	var found []element
	for _, node := range xmlquery.QuerySelectorAll(e.node, compiled) {
		found = append(found, element{node, e.doc})
	}
	return found
}

// findText returns the trimmed text of the first element that path selects, or "".
func (e element) findText(path string) string {
	if found := e.find(path); len(found) > 0 {
		return trim(found[0].text())
	}
	return ""
}

func (e element) name() string { return e.node.Data }

// children returns the child elements. The path "*" would select processing instructions too.
func (e element) children() (children []element) {
	for _, child := range e.node.ChildNodes() {
		if child.Type == xmlquery.ElementNode {
			children = append(children, element{child, e.doc})
		}
	}
	return children
}

// text returns the text directly inside e. The path "text()" would lose CDATA and white space.
func (e element) text() string {
	var b strings.Builder
	for _, child := range e.node.ChildNodes() {
		if child.Type == xmlquery.TextNode || child.Type == xmlquery.CharDataNode {
			b.WriteString(child.Data)
		}
	}
	return b.String()
}

// attributes returns e's attributes, without namespace declarations and those of XML Schema
// instances. The key of one in a namespace is "xml:NAME" or "URI:NAME".
func (e element) attributes() map[string]string {
	attributes := map[string]string{}
	for _, a := range e.node.Attr {
		_, isDeclaration := declaredPrefix(a)
		switch {
		case isDeclaration, a.NamespaceURI == xsiNamespace:
		case a.NamespaceURI == "":
			attributes[a.Name.Local] = a.Value
		case a.NamespaceURI == xmlNamespace:
			attributes["xml:"+a.Name.Local] = a.Value
		default:
			attributes[a.NamespaceURI+":"+a.Name.Local] = a.Value
		}
	}
	return attributes
}

// attribute returns the value of one of e's attributes, or "".
func (e element) attribute(name string) string { return e.attributes()[name] }

// declaredPrefix reports whether a declares a namespace, and for which prefix.
func declaredPrefix(a xmlquery.Attr) (prefix string, isDeclaration bool) {
	if a.NamespaceURI == "xmlns" {
		return a.Name.Local, true
	}
	return "", a.NamespaceURI == "" && a.Name.Local == "xmlns"
}

// namespaces returns the declarations in scope, by prefix.
func (e element) namespaces() map[string]string {
	scope := map[string]string{}
	for node := e.node; node != nil; node = node.Parent {
		for _, a := range node.Attr {
			prefix, isDeclaration := declaredPrefix(a)
			if _, shadowed := scope[prefix]; isDeclaration && !shadowed {
				scope[prefix] = a.Value
			}
		}
	}
	return scope
}

func (e element) position() Position {
	before := e.doc.source[:e.doc.spans[e.node].start]
	lineStart := strings.LastIndexByte(before, '\n') + 1
	return Position{Line: strings.Count(before, "\n") + 1, Column: utf8.RuneCountInString(before[lineStart:]) + 1}
}

func (e element) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %.80s %s", e.position().Line, e.name(), fmt.Sprintf(format, args...))
}

func trim(s string) string { return strings.Trim(s, " \t\r\n") }

// alreadyUTF8 is the CharsetReader for text that toUTF8 has decoded.
func alreadyUTF8(_ string, r io.Reader) (io.Reader, error) { return r, nil }

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)

// toUTF8 decodes a document by its byte-order mark, or else its declaration.
func toUTF8(data []byte) (string, error) {
	declared := encoding.Nop
	if match := declaredEncoding.FindSubmatch(data); match != nil {
		var err error
		declared, err = ianaindex.IANA.Encoding(string(match[1]))
		if err != nil || declared == nil {
			return "", fmt.Errorf("unknown encoding %.80q", match[1])
		}
	}
	decoded, _, err := transform.Bytes(unicode.BOMOverride(declared.NewDecoder()), data)
	return string(decoded), err
}
