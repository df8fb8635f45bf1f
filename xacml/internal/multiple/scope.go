package multiple

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

const resourceID = "urn:oasis:names:tc:xacml:1.0:resource:resource-id"

// resources returns c once for each resource within the scope that its
// attribute i gives (§2.1), and without that attribute.
func (x *expansion) resources(c *request.Category, i int) ([]request.Category, *status.Status) {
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
		return x.below(unscoped, name == "Descendants")
	default:
		return nil, status.Syntax("the resource's scope must be Immediate, Children or Descendants, not %s", source.Quote(name))
	}
}

func (x *expansion) below(c request.Category, allLevels bool) ([]request.Category, *status.Status) {
	isID := func(a request.Attribute) bool { return a.ID() == resourceID }
	i := slices.IndexFunc(c.Attributes, isID)
	if i < 0 || len(c.Attributes[i].Values) != 1 || slices.ContainsFunc(c.Attributes[i+1:], isID) {
		return nil, status.Syntax("a resource with a scope needs exactly one resource-id")
	}
	id := c.Attributes[i]
	x.meter.Charge(id.Values[0].LiteralSize() / bytesPerStep)
	resources, failure := x.walk(id.Values[0], allLevels)
	variants := make([]request.Category, len(resources))
	for n := range resources {
		id.Values = resources[n : n+1 : n+1]
		variants[n] = x.replaced(c, i, id)
	}
	return variants, failure
}

// walk returns top and the resources below it, level by level, each once even
// if the hierarchy is no tree.
func (x *expansion) walk(top value.Value, allLevels bool) (value.Bag, *status.Status) {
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
				seen[name], resources = true, append(resources, child)
			}
		}
		x.checkRoom(len(resources))
	}
	return resources, nil
}
