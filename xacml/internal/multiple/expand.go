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

// maxResults is how many individual requests one request may stand for.
const maxResults = 10_000

var tooMany = status.Processing("the request asks for more than the limit of %d results", maxResults)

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

// bytesPerStep is for text that each combination may have to read again.
const bytesPerStep = 16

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
// come to too many results.
func Check(r *request.Request) *status.Status {
	total := 0
	for _, reference := range references(r) {
		if total += combinations(byCategory(reference.Categories)); total > maxResults {
			return tooMany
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

// byCategory groups categories by name, in the order of their first mention.
func byCategory(categories []request.Category) (groups [][]request.Category) {
	positions := map[request.Name]int{}
	for _, c := range categories {
		i, seen := positions[c.Name]
		if !seen {
			i, positions[c.Name], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], c)
	}
	return groups
}

// combinations counts no further than just past the limit.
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
	groups := byCategory(categories)
	n := combinations(groups)
	x.checkRoom(n)
	for i := range n {
		x.meter.Charge(len(groups) * stepsPerCopy)
		combination := make([]request.Category, len(groups))
		for j, group := range slices.Backward(groups) {
			combination[j], i = group[i%len(group)], i/len(group)
		}
		x.vary(combination, 0)
	}
}

// vary adds categories, once for each node or resource that those from position
// i on ask for.
func (x *expansion) vary(categories []request.Category, i int) {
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
			varied := slices.Clone(categories)
			varied[i] = variant
			x.vary(varied, i) // it may ask for both nodes and resources
		}
		return
	}
	x.add(Individual{Categories: categories})
}

// variants returns what c stands for, or nil if it stands for itself.
func (x *expansion) variants(c *request.Category) ([]request.Category, *status.Status) {
	x.meter.Charge(len(c.Attributes) / 4)
	for i := range c.Attributes {
		switch a := &c.Attributes[i]; {
		case a.IsContentSelector():
			return x.nodes(c, i)
		case c.IsScope(a):
			return x.resources(c, i)
		}
	}
	return nil, nil
}

// replaced returns c with another attribute at position i.
func (x *expansion) replaced(c request.Category, i int, a request.Attribute) request.Category {
	x.meter.Charge(len(c.Attributes) * stepsPerCopy)
	c.Attributes = slices.Clone(c.Attributes)
	c.Attributes[i] = a
	return c
}

func (x *expansion) add(individual Individual) {
	x.checkRoom(1)
	x.individuals = append(x.individuals, individual)
}

func (x *expansion) checkRoom(n int) {
	if len(x.individuals)+n > maxResults {
		x.meter.Abort(tooMany)
	}
}
