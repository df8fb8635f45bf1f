package xmlscan

import (
	"iter"
	"maps"
	"slices"
)

// Each standalone element repeats the namespace declarations in scope, so a small
// document could otherwise ask for gigabytes. The bytes that are repeated are
// limited to a fixed allowance plus a multiple of the document's size.
const (
	repeatedAllowance = 1 << 20
	repeatedPerByte   = 8
)

// Standalone checks and consumes the element of the current Start, and returns it
// as a document of its own, whose root has the given name. The root keeps the
// element's attributes and declares every namespace in scope. The markup between
// the tags is copied as it is written.
func (s *Scanner) Standalone(name string) string {
	doc := append([]byte{'<'}, name...)
	doc = AppendNamespaces(doc, s.Namespaces())
	s.repeated += len(doc)
	if s.repeated > repeatedAllowance+repeatedPerByte*len(s.text) {
		s.Failf(s.Offset, "too many namespaces are in scope for so many values with elements: declare each where it is used")
		return ""
	}
	for i := range s.Attrs {
		doc = s.Attrs[i].Append(doc)
	}
	return string(doc) + ">" + s.Inner() + "</" + name + ">"
}

// Declarations returns the namespace declarations of the current Start as
// attributes, except those that repeat what is in scope already.
func (s *Scanner) Declarations() iter.Seq[Attr] {
	inherited := 0
	if depth := len(s.open); depth > 1 {
		inherited = s.open[depth-2].bindings
	}
	return func(yield func(Attr) bool) {
		for _, b := range s.bindings[inherited:] {
			if !yield(declaration(b.prefix, b.uri)) {
				return
			}
		}
	}
}

// AppendNamespaces appends to a start tag a declaration for each prefix, in
// sorted order. The prefix "" stands for the default namespace.
func AppendNamespaces(dst []byte, namespaces map[string]string) []byte {
	for _, prefix := range slices.Sorted(maps.Keys(namespaces)) {
		dst = declaration(prefix, namespaces[prefix]).Append(dst)
	}
	return dst
}

func declaration(prefix, uri string) Attr {
	if prefix == "" {
		return Attr{Name: Name{Space: xmlnsSpace, Local: xmlnsPrefix}, Value: uri}
	}
	return Attr{Name: Name{Space: xmlnsSpace, Prefix: xmlnsPrefix, Local: prefix}, Value: uri}
}

// Append appends a to a start tag, after a space.
func (a Attr) Append(dst []byte) []byte {
	dst = append(dst, ' ')
	if a.Prefix != "" {
		dst = append(append(dst, a.Prefix...), ':')
	}
	dst = append(append(dst, a.Local...), `="`...)
	return append(AppendAttr(dst, a.Value), '"')
}
