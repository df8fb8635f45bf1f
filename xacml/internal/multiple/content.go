package multiple

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// contentSelector names the one node that an individual request is about.
const contentSelector = "urn:oasis:names:tc:xacml:3.0:content-selector"

// nodes returns c once for each node that its attribute i selects (§2.2).
func (x *expansion) nodes(c *request.Category, i int) ([]request.Category, *status.Status) {
	a := c.Attributes[i]
	selector := &a.Values[0]
	x.meter.Charge(selector.Size() / bytesPerStep)
	repeated := slices.ContainsFunc(c.Attributes[i+1:], func(other request.Attribute) bool { return other.IsContentSelector() })
	switch {
	case repeated || len(a.Values) != 1 || selector.Kind() != value.XPathExpression || selector.XPath().Category != c.ID():
		return nil, status.Syntax("a multiple content-selector must be one xpathExpression, whose XPathCategory is its own category")
	case c.Content == nil:
		return nil, status.Syntax("the category of the multiple content-selector has no Content")
	}
	selected, err := selector.XPath().Select(c.Content, x.meter)
	if err != nil {
		return nil, status.Syntax("the multiple content-selector %s: %v", source.Quote(selector.Literal()), err)
	}
	if len(selected) == 0 {
		return nil, status.Processing("the multiple content-selector %s selects nothing", source.Quote(selector.Literal()))
	}
	x.checkRoom(len(selected))
	a.Name = request.NewName(contentSelector)
	variants := make([]request.Category, len(selected))
	for n := range selected {
		x.meter.Charge(100 + 4*selector.Size())
		pinpoint, err := selector.XPath().Pinpoint(c.Content, selected, n)
		if err != nil {
			return nil, status.Processing("the multiple content-selector: %v", err)
		}
		a.Values = value.Bag{pinpoint}
		variants[n] = x.replaced(*c, i, a)
	}
	return variants, nil
}
