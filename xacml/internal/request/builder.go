package request

import (
	"fmt"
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

// An Arena is preallocated memory to read a request into. A larger request allocates more.
type Arena struct {
	categories []Category
	attributes []Attribute
	values     []value.Value
	texts      []byte
}

const textBufferSize = 128

// NewArena returns memory for about n values. For a small request it is one allocation.
func NewArena(n int) Arena {
	const few = 8
	if n > few {
		return Arena{make([]Category, 0, few), make([]Attribute, 0, n), make([]value.Value, 0, n), make([]byte, 0, 16*n)}
	}
	block := new(struct {
		categories [4]Category
		attributes [few]Attribute
		values     [few]value.Value
		texts      [textBufferSize]byte
	})
	return Arena{block.categories[:0], block.attributes[:0], block.values[:0], block.texts[:0]}
}

func newBuilder(r *Request, arena Arena, types *value.Registry) builder {
	r.Categories = arena.categories
	return builder{request: r, types: types, attributes: arena.attributes, values: arena.values, texts: arena.texts}
}

// packLiteral copies a short literal into a buffer shared with the others, so that
// comparing them all touches only one or two cache lines.
func (b *builder) packLiteral(literal string) string {
	if literal == "" || len(literal) > textBufferSize/2 {
		return literal
	}
	if cap(b.texts)-len(b.texts) < len(literal) {
		b.texts = make([]byte, 0, textBufferSize)
	}
	start := len(b.texts)
	b.texts = append(b.texts, literal...)
	return unsafe.String(&b.texts[start], len(literal)) // these bytes stay as they are for the life of the request
}

// endAttribute adds a with the values appended since the last call.
func (b *builder) endAttribute(a Attribute) {
	a.Values, b.values = b.values, b.values[len(b.values):]
	b.attributes = appendByType(b.attributes, a)
}

// maxCategories bounds the categories of one request, as each with Content takes kilobytes.
const maxCategories = 50_000

var tooManyCategories = fmt.Sprintf("the request has more than the limit of %d categories", maxCategories)

// endCategory adds c with the attributes added since the last call. It returns
// an error message if c cannot be added, or else "".
func (b *builder) endCategory(c Category) (problem string) {
	if len(b.request.Categories) == maxCategories {
		return tooManyCategories
	}
	if c.RefID != "" {
		if b.refIDs[c.RefID] {
			return "two categories have the id " + source.Quote(c.RefID)
		}
		if b.refIDs == nil {
			b.refIDs = map[string]bool{}
		}
		b.refIDs[c.RefID] = true
	}
	c.Attributes = b.takeAttributes()
	b.request.AddCategory(c)
	return ""
}

// takeAttributes returns the attributes added since the last call.
func (b *builder) takeAttributes() (taken []Attribute) {
	taken, b.attributes = slices.Clip(b.attributes), b.attributes[len(b.attributes):]
	return taken
}

func (b *builder) addReference(refIDs []string) {
	b.request.References = append(b.request.References, refIDs)
	b.request.Multiple = true
}
