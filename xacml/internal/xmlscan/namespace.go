package xmlscan

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/source"
)

// The reserved prefixes and their namespaces (Namespaces in XML §3).
const (
	xmlPrefix   = "xml"
	xmlSpace    = "http://www.w3.org/XML/1998/namespace"
	xmlnsPrefix = "xmlns"
	xmlnsSpace  = "http://www.w3.org/2000/xmlns/"
)

// binding is a namespace declaration.
type binding struct {
	prefix, uri string
	scope       map[string]string // this binding and those before it; built on demand
}

// Namespaces returns the URI of each prefix in scope at the latest Start, with
// "" for the default namespace and without the predefined prefix "xml". The map
// may be nil. It may be kept but not changed: the same one is returned for as
// long as the scope is the same.
func (s *Scanner) Namespaces() map[string]string {
	if len(s.bindings) == 0 {
		return nil
	}
	last := &s.bindings[len(s.bindings)-1]
	if last.scope == nil {
		last.scope = make(map[string]string, len(s.bindings))
		for _, b := range s.bindings {
			last.scope[b.prefix] = b.uri
		}
		if last.scope[""] == "" {
			delete(last.scope, "")
		}
	}
	return last.scope
}

// bindAttrs moves the declarations from the Attrs into scope, and resolves the
// prefixes of the other attributes.
func (s *Scanner) bindAttrs() {
	for i := range s.Attrs {
		switch a := &s.Attrs[i]; {
		case a.Prefix == xmlnsPrefix:
			s.declare(a.Local, a)
			a.Space = xmlnsSpace
		case a.Prefix == "" && a.Local == xmlnsPrefix:
			s.declare("", a)
			a.Space = xmlnsSpace
		}
	}
	for i := range s.Attrs {
		if a := &s.Attrs[i]; a.Prefix != "" && a.Space == "" {
			s.resolve(&a.Name, a.Offset)
		}
	}
	s.checkUnique()
	s.Attrs = slices.DeleteFunc(s.Attrs, func(a Attr) bool { return a.Space == xmlnsSpace })
}

// declare binds prefix to the value of the declaration a.
func (s *Scanner) declare(prefix string, a *Attr) {
	switch uri := a.Value; {
	case prefix == xmlnsPrefix || prefix == xmlPrefix && uri != xmlSpace:
		s.Failf(a.Offset, "prefix %q is reserved", prefix)
	case uri == xmlnsSpace || uri == xmlSpace && prefix != xmlPrefix:
		s.Failf(a.Offset, "namespace %q is reserved", uri)
	case uri == "" && prefix != "":
		s.Failf(a.Offset, "prefix %s is declared with an empty namespace", source.Quote(prefix))
	case len(uri) > maxNamespace:
		s.Failf(a.Offset, "namespace %s is longer than %d bytes", source.Quote(uri), maxNamespace)
	case uri == s.namespaceOf(prefix):
		// Some tools repeat a declaration on every element. The scope is unchanged.
	case len(s.bindings) == maxBindings:
		s.Failf(a.Offset, "more than %d namespace declarations are in scope", maxBindings)
	default:
		s.bindings = append(s.bindings, binding{prefix: prefix, uri: uri})
	}
}

// resolve sets the namespace of a name that has a prefix.
func (s *Scanner) resolve(n *Name, offset int) {
	n.Space = s.namespaceOf(n.Prefix)
	if n.Space == "" {
		s.Failf(offset, "the namespace prefix of %s is not declared", n.quoted())
	}
}

// namespaceOf returns the namespace of a prefix, or "".
func (s *Scanner) namespaceOf(prefix string) string {
	for i := len(s.bindings) - 1; i >= 0; i-- {
		if b := &s.bindings[i]; b.prefix == prefix {
			return b.uri
		}
	}
	if prefix == xmlPrefix {
		return xmlSpace
	}
	return ""
}
