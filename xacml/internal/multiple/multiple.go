// Package multiple expands a request of the Multiple Decision Profile into its
// individual requests.
package multiple

import (
	"context"
	"slices"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
)

// maxResults is how many individual requests one request may expand to.
const maxResults = 10_000

var tooManyResults = status.Processing("the request asks for more than the limit of %d results", maxResults)

// Children returns the resources directly below one.
type Children func(ctx context.Context, resource value.Value) (value.Bag, error)

// An Individual is a request for one decision, with no category repeated.
type Individual struct {
	Categories []request.Category
	// Failure is set if the request could not be formed.
	Failure *status.Status
}

// stepsPerCopy is charged for each copy of a category or attribute.
const stepsPerCopy = 8

// bytesPerStep is the rate for text that each combination may have to read again.
const bytesPerStep = 16

// An expansion collects the individual requests of one request.
type expansion struct {
	meter       *work.Meter
	children    Children
	individuals []Individual
}

// Expand returns the individual requests of r, or why r is refused as a whole.
// It may do as much work as one decision.
func Expand(r *request.Request, children Children, meter *work.Meter) (individuals []Individual, failure *status.Status) {
	meter.StartDecision()
	defer func() { failure = meter.Stopped(recover()) }()
	x := expansion{meter: meter, children: children}
	for _, reference := range references(r) {
		if reference.Failure != nil {
			x.add(reference)
			continue
		}
		x.expand(reference.Categories)
	}
	return x.individuals, nil
}

// Check refuses a request whose MultiRequests and repeated categories alone
// give too many results.
func Check(r *request.Request) *status.Status {
	total := 0
	for _, reference := range references(r) {
		total += combinations(groupByName(reference.Categories))
		if total > maxResults {
			return tooManyResults
		}
	}
	return nil
}

// references returns the categories of each RequestReference (§2.4 of the
// profile), or all of them if there is none.
func references(r *request.Request) (list []Individual) {
	if len(r.References) == 0 {
		return []Individual{{Categories: r.Categories}}
	}
	byRefID := map[string]*request.Category{}
	for i := range r.Categories {
		if c := &r.Categories[i]; c.RefID != "" {
			byRefID[c.RefID] = c
		}
	}
	for _, refIDs := range r.References {
		var reference Individual
		for _, id := range refIDs {
			if c := byRefID[id]; c != nil {
				reference.Categories = append(reference.Categories, *c)
			} else if reference.Failure == nil {
				reference.Failure = status.Syntax("MultiRequests refers to %s, which is the id of no category", source.Quote(id))
			}
		}
		list = append(list, reference)
	}
	return list
}

// groupByName groups categories by name, in the order of their first mention.
func groupByName(categories []request.Category) (groups [][]request.Category) {
	positions := map[request.Name]int{}
	for _, c := range categories {
		i, seen := positions[c.Name]
		if !seen {
			i = len(groups)
			positions[c.Name] = i
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], c)
	}
	return groups
}

// combinations returns the product of the groups' sizes, capped at maxResults+1.
func combinations(groups [][]request.Category) int {
	n := 1
	for _, group := range groups {
		n = int(min(int64(n)*int64(len(group)), maxResults+1))
	}
	return n
}

// expand adds each combination of the repeated categories (§2.3), with the last
// category changing fastest.
func (x *expansion) expand(categories []request.Category) {
	groups := groupByName(categories)
	n := combinations(groups)
	x.checkResultLimit(n)
	for i := range n {
		x.meter.Charge(len(groups) * stepsPerCopy)
		combination := make([]request.Category, len(groups))
		for j, group := range slices.Backward(groups) {
			combination[j] = group[i%len(group)]
			i /= len(group)
		}
		x.addVariants(combination, 0)
	}
}

// addVariants adds one individual request for each node or resource that a
// content-selector or scope in categories[i:] asks for.
func (x *expansion) addVariants(categories []request.Category, i int) {
	for ; i < len(categories); i++ {
		variants, failure := x.variants(&categories[i])
		if failure != nil {
			x.add(Individual{categories, failure})
			return
		}
		if variants == nil {
			continue
		}
		for _, variant := range variants {
			x.meter.Charge(len(categories) * stepsPerCopy)
			withVariant := slices.Clone(categories)
			withVariant[i] = variant
			x.addVariants(withVariant, i) // it may ask for both nodes and resources
		}
		return
	}
	x.add(Individual{Categories: categories})
}

// variants expands the content-selector or scope of c. It returns nil if c has neither.
func (x *expansion) variants(c *request.Category) ([]request.Category, *status.Status) {
	x.meter.Charge(len(c.Attributes) / 4)
	for i := range c.Attributes {
		switch a := &c.Attributes[i]; {
		case a.IsContentSelector():
			return x.perNode(c, i)
		case c.IsScope(a):
			return x.perResource(c, i)
		}
	}
	return nil, nil
}

// withAttribute returns c with another attribute at position i.
func (x *expansion) withAttribute(c request.Category, i int, a request.Attribute) request.Category {
	x.meter.Charge(len(c.Attributes) * stepsPerCopy)
	c.Attributes = slices.Clone(c.Attributes)
	c.Attributes[i] = a
	return c
}

func (x *expansion) add(individual Individual) {
	x.checkResultLimit(1)
	x.individuals = append(x.individuals, individual)
}

func (x *expansion) checkResultLimit(n int) {
	if len(x.individuals)+n > maxResults {
		x.meter.Abort(tooManyResults)
	}
}

// contentSelector names the one node that an individual request is about.
const contentSelector = "urn:oasis:names:tc:xacml:3.0:content-selector"

// perNode returns c once for each node that its attribute i selects (§2.2).
func (x *expansion) perNode(c *request.Category, i int) ([]request.Category, *status.Status) {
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
	x.checkResultLimit(len(selected))
	a.Name = request.NewName(contentSelector)
	variants := make([]request.Category, len(selected))
	for n := range selected {
		x.meter.Charge(100 + 4*selector.Size())
		single, err := selector.XPath().Pinpoint(c.Content, selected, n)
		if err != nil {
			return nil, status.Processing("the multiple content-selector: %v", err)
		}
		a.Values = value.Bag{single}
		variants[n] = x.withAttribute(*c, i, a)
	}
	return variants, nil
}

const resourceID = "urn:oasis:names:tc:xacml:1.0:resource:resource-id"

// perResource returns c once for each resource within the scope that its
// attribute i gives (§2.1), and without that attribute.
func (x *expansion) perResource(c *request.Category, i int) ([]request.Category, *status.Status) {
	x.meter.Charge(len(c.Attributes) * stepsPerCopy)
	scope, unscoped := c.Attributes[i].Values, *c
	unscoped.Attributes = slices.Delete(slices.Clone(c.Attributes), i, i+1)
	repeated := slices.ContainsFunc(unscoped.Attributes, func(other request.Attribute) bool { return c.IsScope(&other) })
	if repeated || len(scope) != 1 || scope[0].Kind() != value.String {
		return nil, status.Syntax("the resource's scope must be one string")
	}
	x.meter.Charge(scope[0].Size() / bytesPerStep)
	switch name := value.TrimSpace(scope[0].Text()); name {
	case "Immediate":
		return []request.Category{unscoped}, nil
	case "Children", "Descendants":
		return x.resourcesBelow(unscoped, name == "Descendants")
	default:
		return nil, status.Syntax("the resource's scope must be Immediate, Children or Descendants, not %s", source.Quote(name))
	}
}

// resourcesBelow returns c once for its own resource and once for each child, or for
// each descendant if allLevels is set.
func (x *expansion) resourcesBelow(c request.Category, allLevels bool) ([]request.Category, *status.Status) {
	isID := func(a request.Attribute) bool { return a.ID() == resourceID }
	i := slices.IndexFunc(c.Attributes, isID)
	if i < 0 || len(c.Attributes[i].Values) != 1 || slices.ContainsFunc(c.Attributes[i+1:], isID) {
		return nil, status.Syntax("a resource with a scope needs exactly one resource-id")
	}
	id := c.Attributes[i]
	x.meter.Charge(id.Values[0].LiteralSize() / bytesPerStep)
	resources, failure := x.listHierarchy(id.Values[0], allLevels)
	variants := make([]request.Category, len(resources))
	for n := range resources {
		id.Values = resources[n : n+1 : n+1]
		variants[n] = x.withAttribute(c, i, id)
	}
	return variants, failure
}

// listHierarchy returns top and the resources below it, level by level, each once even
// if the hierarchy is not a tree.
func (x *expansion) listHierarchy(top value.Value, allLevels bool) (value.Bag, *status.Status) {
	resources, seen := value.Bag{top}, map[string]bool{top.Canonical(): true}
	for i := 0; i < len(resources) && (allLevels || i == 0); i++ {
		children, err := x.children(x.meter.Context(), resources[i])
		x.meter.CheckContext()
		if err != nil {
			return nil, status.Processing("cannot list the children of %s: %v", source.Quote(resources[i].Literal()), err)
		}
		x.meter.Charge(len(children) * stepsPerCopy)
		for _, child := range children {
			if name := child.Canonical(); !seen[name] {
				seen[name] = true
				resources = append(resources, child)
			}
		}
		x.checkResultLimit(len(resources))
	}
	return resources, nil
}
