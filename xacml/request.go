package xacml

import (
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A Request asks for a decision, or for several (see [PDP.DecideAll]).
//
// The zero Request is empty and ready for use. Once it is built, any number of
// goroutines may have it decided at once. A fault in building it, such as a
// zero Value, makes its decision an Indeterminate syntax-error.
type Request struct {
	// ReturnPolicyIDList asks for [Result.Policies].
	ReturnPolicyIDList bool
	// CombinedDecision asks for one Result in place of several.
	CombinedDecision bool

	request request.Request
	fault   *status.Status
}

// A Category is an Attributes element: the attributes of one subject, resource,
// action or the like.
type Category struct {
	ID         string
	Attributes []Attribute
	// Content is an XML document for AttributeSelectors and XPath functions.
	// It is never returned in a Result.
	Content string
}

// An Attribute is an Attribute element.
type Attribute struct {
	ID              string
	Values          []Value
	Issuer          string
	IncludeInResult bool
}

// Add adds values to an attribute in the first category of the given
// identifier, and returns r.
func (r *Request) Add(category, id string, values ...Value) *Request {
	name := request.NewName(category)
	if request.Find(r.request.Categories, name) == nil {
		r.request.AddCategory(request.Category{Name: name})
	}
	r.addAttribute(request.Find(r.request.Categories, name), Attribute{ID: id, Values: values})
	return r
}

// AddCategory adds a category, and returns r. Adding several with one
// identifier asks for a decision on each.
func (r *Request) AddCategory(c Category) *Request {
	category := request.Category{Name: request.NewName(c.ID)}
	if c.Content != "" {
		document, err := xpath.ReadDocument(c.Content)
		if err != nil {
			r.fail(fmt.Errorf("the Content of category %q: %w", c.ID, err))
		}
		category.Content = document
	}
	for _, a := range c.Attributes {
		r.addAttribute(&category, a)
	}
	r.request.AddCategory(category)
	return r
}

func (r *Request) addAttribute(c *request.Category, a Attribute) {
	bag, err := importBag(a.Values)
	if err != nil {
		r.fail(fmt.Errorf("attribute %q: %w", a.ID, err))
	}
	r.request.AddAttribute(c, request.Attribute{Name: request.NewName(a.ID), Values: bag, Issuer: a.Issuer, IncludeInResult: a.IncludeInResult})
}

func (r *Request) fail(err error) {
	if r.fault == nil {
		r.fault = status.Syntax("%v", err)
	}
}

// Values returns the values that r has for an attribute, of whatever data type
// and issuer.
func (r *Request) Values(category, id string) []Value {
	return slices.Clone(valuesIn(r.request.Categories, category, id))
}
