// Package message reads and compares XACML Responses, and converts Requests to
// the JSON Profile. It shares no code with the engine, so that a fault in the
// engine's readers, writers or data types cannot hide itself.
package message

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Namespace is that of XACML 3.0.
const Namespace = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"

const (
	xmlNamespace = "http://www.w3.org/XML/1998/namespace"
	xsiNamespace = "http://www.w3.org/2001/XMLSchema-instance"
	maxDepth     = 1000
)

type element struct {
	name       xml.Name
	line       int
	attributes map[string]string
	declared   map[string]string // namespaces by prefix
	parent     *element
	children   []*element
	text       []byte
	start      int    // offset of the start tag
	innerStart int    // offset just after it
	inner      string // the source between the tags
}

// RootName returns the local name of a well-formed document's root.
func RootName(data []byte) (string, error) {
	root, err := parse(data)
	if err != nil {
		return "", err
	}
	return root.name.Local, nil
}

func parse(data []byte) (*element, error) {
	source, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	decoder := xml.NewDecoder(strings.NewReader(source))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	open, depth := &element{}, 0
	for {
		offset := int(decoder.InputOffset())
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return onlyRoot(open)
		}
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{name: token.Name, line: line, parent: open, start: offset, innerStart: int(decoder.InputOffset())}
			if depth++; depth > maxDepth {
				return nil, e.errorf("is nested deeper than the limit of %d", maxDepth)
			}
			if err := e.setAttributes(token.Attr); err != nil {
				return nil, err
			}
			open.children, open = append(open.children, e), e
		case xml.EndElement:
			open.inner = source[open.innerStart:offset]
			open, depth = open.parent, depth-1
		case xml.CharData:
			open.text = append(open.text, token...)
		case xml.Directive:
			return nil, fmt.Errorf("line %d: a DOCTYPE is not allowed", line)
		}
	}
}

func onlyRoot(document *element) (*element, error) {
	if len(document.children) != 1 || document.trimmed() != "" {
		return nil, errors.New("not an XML document with one root element")
	}
	return document.children[0], nil
}

func (e *element) setAttributes(list []xml.Attr) error {
	e.attributes, e.declared = map[string]string{}, map[string]string{}
	for _, a := range list {
		into, name := e.attributes, a.Name.Local
		switch {
		case a.Name.Space == xsiNamespace:
			continue
		case a.Name.Space == "xmlns":
			into = e.declared
		case a.Name == xml.Name{Local: "xmlns"}:
			into, name = e.declared, ""
		case a.Name.Space == xmlNamespace:
			name = "xml:" + name
		case a.Name.Space != "":
			name = a.Name.Space + ":" + name
		}
		if _, repeated := into[name]; repeated {
			return e.errorf("repeats the attribute %.80q", a.Name.Local)
		}
		into[name] = a.Value
	}
	return nil
}

// namespaces returns the declarations in scope, by prefix.
func (e *element) namespaces() map[string]string {
	scope := map[string]string{}
	for ; e != nil; e = e.parent {
		for prefix, uri := range e.declared {
			if _, shadowed := scope[prefix]; !shadowed {
				scope[prefix] = uri
			}
		}
	}
	return scope
}

// all returns the children of the given name. A nil element has none.
func (e *element) all(name string) (found []*element) {
	if e == nil {
		return nil
	}
	for _, child := range e.children {
		if child.name.Local == name {
			found = append(found, child)
		}
	}
	return found
}

// first returns the first child of the given name, or nil.
func (e *element) first(name string) *element {
	if found := e.all(name); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (e *element) trimmed() string { return trim(string(e.text)) }

func trim(s string) string { return strings.Trim(s, " \t\r\n") }

func (e *element) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %.80s %s", e.line, e.name.Local, fmt.Sprintf(format, args...))
}
