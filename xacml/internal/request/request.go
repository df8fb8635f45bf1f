// Package request holds the request context (§5.42), and reads it from XML and
// from the JSON Profile.
package request

import (
	"fmt"
	"slices"
	"strings"
	"unique"

	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// The categories that the engine itself has to know.
const (
	Resource    = schema.Resource
	Environment = schema.Environment
)

// A Request asks for one decision or several.
type Request struct {
	ReturnPolicyIDList bool
	CombinedDecision   bool
	Version            schema.Version
	Categories         []Category
	// References are the MultiRequests, each a list of Category.RefIDs.
	References [][]string
	// Multiple is set if the Multiple Decision Profile may apply.
	Multiple bool
}

// A Category is an Attributes element.
type Category struct {
	Name
	RefID      string // its xml:id
	Content    *xpath.Node
	Attributes []Attribute
	// Returned is set if any attribute has IncludeInResult.
	Returned bool
}

// An Attribute has one or more values, all of one data type. An Attribute
// element that mixes types becomes several, which means the same (§7.3.3).
type Attribute struct {
	Name
	Values          value.Bag
	Issuer          string
	IncludeInResult bool
}

// Find returns the first category of the given name, or nil.
func Find(categories []Category, name Name) *Category {
	for i := range categories {
		if categories[i].Name == name {
			return &categories[i]
		}
	}
	return nil
}

// From manyCategories on, AddCategory sets Multiple without looking for a repeated
// category. Package multiple then finds repeats in linear time.
const manyCategories = 16

// AddCategory adds c, even if r has a category of that name already.
func (r *Request) AddCategory(c Category) {
	r.Multiple = r.Multiple || len(r.Categories) >= manyCategories || Find(r.Categories, c.Name) != nil
	for i := range c.Attributes {
		r.updateFlags(&c, &c.Attributes[i])
	}
	r.Categories = append(r.Categories, c)
}

// AddAttribute adds a to c, which is one of r's categories.
func (r *Request) AddAttribute(c *Category, a Attribute) {
	r.updateFlags(c, &a)
	c.Attributes = appendByType(c.Attributes, a)
}

// updateFlags sets c.Returned and r.Multiple if a calls for them.
func (r *Request) updateFlags(c *Category, a *Attribute) {
	c.Returned = c.Returned || a.IncludeInResult
	r.Multiple = r.Multiple || a.IsContentSelector() || c.IsScope(a)
}

// appendByType appends a to attributes, once for each run of values of one type.
func appendByType(attributes []Attribute, a Attribute) []Attribute {
	for rest := a.Values; len(rest) > 0; rest = rest[len(a.Values):] {
		n := 1
		for n < len(rest) && rest[n].Is(rest[0].Type()) {
			n++
		}
		a.Values = slices.Clip(rest[:n])
		attributes = append(attributes, a)
	}
	return attributes
}

var (
	resource = NewName(Resource)

	contentSelector      = NewName("urn:oasis:names:tc:xacml:3.0:profile:multiple:content-selector")
	suiteContentSelector = NewName("urn:oasis:names:tc:xacml:3.0:multiple:content-selector") // as the OASIS suite spells it
	scope                = NewName("urn:oasis:names:tc:xacml:2.0:resource:scope")
	oldScope             = NewName("urn:oasis:names:tc:xacml:1.0:resource:scope")
)

// IsContentSelector reports whether a asks for a decision on each node that it selects.
func (a *Attribute) IsContentSelector() bool {
	return a.Name == contentSelector || a.Name == suiteContentSelector
}

// IsScope reports whether a, an attribute of c, asks for decisions on the
// resources below the one that is named.
func (c *Category) IsScope(a *Attribute) bool {
	return (a.Name == scope || a.Name == oldScope) && c.Name == resource
}

// lookupType finds a request's data type. An unknown URI is legal. Anything else is
// refused as a typing mistake, which would silently hide the attribute.
func lookupType(types *value.Registry, id string) (value.Syntax, error) {
	if syntax, known := types.Lookup(id); known {
		return syntax, nil
	}
	if !strings.Contains(id, ":") {
		return value.Syntax{}, fmt.Errorf("unknown DataType %s%s", source.Quote(id), suggest.Hint(id, types.IDs()))
	}
	return value.Opaque(id), nil
}

// A Name is an interned identifier, so that == compares one word and not a long URN.
type Name struct{ handle unique.Handle[string] }

// NewName returns the Name for an identifier.
func NewName(id string) Name { return Name{unique.Make(id)} }

// ID returns the identifier, which is empty for the zero Name.
func (n Name) ID() string {
	if n == (Name{}) {
		return ""
	}
	return n.handle.Value()
}
