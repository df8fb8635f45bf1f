package value

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Kind tells the standard data types apart (A.2).
type Kind uint8

// The kinds. The zero Kind is that of no valid Value.
const (
	String Kind = iota + 1
	Boolean
	Integer
	Double
	Time
	Date
	DateTime
	DayTimeDuration
	YearMonthDuration
	AnyURI
	HexBinary
	Base64Binary
	X500Name
	RFC822Name
	IPAddress
	DNSName
	XPathExpression
	// Extension is the kind of every data type that the standard does not define.
	Extension
)

const (
	schema = "http://www.w3.org/2001/XMLSchema#"
	// The durations had these identifiers before XACML 3.0 (A.4).
	deprecatedSchema = "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#"
)

var kindIDs = [Extension + 1]string{
	String:            schema + "string",
	Boolean:           schema + "boolean",
	Integer:           schema + "integer",
	Double:            schema + "double",
	Time:              schema + "time",
	Date:              schema + "date",
	DateTime:          schema + "dateTime",
	DayTimeDuration:   schema + "dayTimeDuration",
	YearMonthDuration: schema + "yearMonthDuration",
	AnyURI:            schema + "anyURI",
	HexBinary:         schema + "hexBinary",
	Base64Binary:      schema + "base64Binary",
	X500Name:          "urn:oasis:names:tc:xacml:1.0:data-type:x500Name",
	RFC822Name:        "urn:oasis:names:tc:xacml:1.0:data-type:rfc822Name",
	IPAddress:         "urn:oasis:names:tc:xacml:2.0:data-type:ipAddress",
	DNSName:           "urn:oasis:names:tc:xacml:2.0:data-type:dnsName",
	XPathExpression:   "urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression",
}

// A Type is a data type. Types are comparable.
type Type struct {
	Kind Kind
	id   string // of an Extension
}

// Type returns the standard data type of kind k.
func (k Kind) Type() Type { return Type{Kind: k} }

// extensionType returns the non-standard data type with the given identifier.
func extensionType(id string) Type { return Type{Extension, id} }

// ID returns the type's identifier.
func (t Type) ID() string {
	if t.Kind == Extension {
		return t.id
	}
	return kindIDs[t.Kind]
}

// Name returns the last part of the identifier, such as "dateTime". It is the
// type's name in function identifiers and in the JSON Profile.
func (t Type) Name() string {
	id := t.ID()
	return id[strings.LastIndexAny(id, "#:/")+1:]
}

// A Syntax is a data type under one of its identifiers, with the parser for
// its literals.
type Syntax struct {
	Type  Type
	flags flags                          // that each of its values has
	parse func(text string) (any, error) // of an Extension; nil keeps the text as it is
}

// Opaque returns the Syntax of a data type that nobody registered. A request
// may carry such values, and have them returned; no policy can read them.
func Opaque(id string) Syntax { return Syntax{Type: extensionType(id)} }

// Custom returns the Syntax of an extension type whose values are what parse
// returns. They must be comparable.
func Custom(id string, parse func(text string) (any, error)) Syntax {
	return Syntax{Type: extensionType(id), parse: parse}
}

// ElementName is the name of the root in a literal of a [CustomElement] type.
const ElementName = "AttributeValue"

// CustomElement is like [Custom], for a type whose literals are whole
// AttributeValue elements, each as a standalone XML document. parse must refuse
// any other text, since a Response includes the markup unescaped.
func CustomElement(id string, parse func(document string) (any, error)) Syntax {
	return Syntax{Type: extensionType(id), flags: element, parse: parse}
}

// IsElement reports whether s was made by [CustomElement].
func (s Syntax) IsElement() bool { return s.flags&element != 0 }

// A Registry holds the data types of one engine.
type Registry struct {
	byID   map[string]Syntax
	byName map[string]Syntax
	// hasElements saves most engines a look-up for each literal of a policy.
	hasElements bool
}

// NewRegistry returns a Registry of the standard data types.
func NewRegistry() *Registry {
	r := &Registry{byID: map[string]Syntax{}, byName: map[string]Syntax{}}
	for k := String; k < Extension; k++ {
		s := Syntax{Type: k.Type()}
		r.byID[s.Type.ID()], r.byName[s.Type.Name()] = s, s
	}
	for _, k := range []Kind{DayTimeDuration, YearMonthDuration} {
		r.byID[deprecatedSchema+k.Type().Name()] = Syntax{Type: k.Type(), flags: deprecatedID}
	}
	return r
}

// Add registers an extension type.
func (r *Registry) Add(s Syntax) error {
	id := s.Type.ID()
	if _, taken := r.byID[id]; taken {
		return fmt.Errorf("data type %q is already registered", id)
	}
	r.byID[id] = s
	r.hasElements = r.hasElements || s.IsElement()
	return nil
}

// Lookup finds a data type by its identifier.
func (r *Registry) Lookup(id string) (Syntax, bool) {
	if id == kindIDs[String] { // by far the commonest
		return Syntax{Type: String.Type()}, true
	}
	s, ok := r.byID[id]
	return s, ok
}

// IsElement reports whether id names a [CustomElement] type. A nil Registry has none.
func (r *Registry) IsElement(id string) bool {
	return r != nil && r.hasElements && r.byID[id].IsElement()
}

// LookupName finds a standard data type by its JSON Profile shorthand.
func (r *Registry) LookupName(name string) (Syntax, bool) {
	s, ok := r.byName[name]
	return s, ok
}

// IDs returns the registered identifiers, sorted.
func (r *Registry) IDs() []string { return slices.Sorted(maps.Keys(r.byID)) }
