package request

import (
	"slices"
	"unsafe"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A builder assembles a Request for the readers. All its attributes share one
// array, and all its values another, which saves allocations when reading and
// cache misses when deciding.
type builder struct {
	request    *Request
	types      *value.Registry
	attributes []Attribute
	values     []value.Value
	texts      []byte
	refIDs     map[string]bool
}

// A block is room for a request of the usual size.
type block struct {
	categories [4]Category
	attributes [8]Attribute
	values     [8]value.Value
	texts      [textRoom]byte
}

const textRoom = 128

// newBuilder makes room for about n values.
func newBuilder(r *Request, types *value.Registry, n int) builder {
	if n = min(n, 64); n > len(block{}.values) {
		r.Categories = make([]Category, 0, len(block{}.categories))
		return builder{request: r, types: types, attributes: make([]Attribute, 0, n), values: make([]value.Value, 0, n)}
	}
	b := new(block)
	r.Categories = b.categories[:0]
	return builder{request: r, types: types, attributes: b.attributes[:0], values: b.values[:0], texts: b.texts[:0]}
}

// gather returns a copy of a short literal that lies next to the others, so that
// comparing them all touches a line or two of the CPU's cache.
func (b *builder) gather(literal string) string {
	if literal == "" || len(literal) > textRoom/2 {
		return literal
	}
	if cap(b.texts)-len(b.texts) < len(literal) {
		b.texts = make([]byte, 0, textRoom)
	}
	start := len(b.texts)
	b.texts = append(b.texts, literal...)
	return unsafe.String(&b.texts[start], len(literal)) // these bytes are never written again
}

// endAttribute adds a with the values appended since the last call.
func (b *builder) endAttribute(a Attribute) {
	a.Values, b.values = b.values, b.values[len(b.values):]
	b.attributes = AppendByType(b.attributes, a)
}

// endCategory adds c with the attributes added since the last call. It returns
// a message if it refuses c.
func (b *builder) endCategory(c Category) (refusal string) {
	if c.RefID != "" {
		if b.refIDs[c.RefID] {
			return "two categories have the id " + source.Quote(c.RefID)
		}
		if b.refIDs == nil {
			b.refIDs = map[string]bool{}
		}
		b.refIDs[c.RefID] = true
	}
	c.Attributes, b.attributes = slices.Clip(b.attributes), b.attributes[len(b.attributes):]
	b.request.AddCategory(c)
	return ""
}

func (b *builder) addReference(refIDs []string) {
	b.request.References = append(b.request.References, refIDs)
	b.request.Multiple = true
}
