package policyset

import (
	"iter"
	"strconv"
	"strings"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/immutable"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/xacml"
)

// A graph finds the uploads of a tenant that refer to a policy, and those that define one at
// any depth. It is immutable.
type graph struct {
	// referrers are by the name that they refer to, and their own id.
	referrers immutable.Map[*xacml.Policy]
	// definers are by the name and version that they define, and their own id.
	definers immutable.Map[*xacml.Policy]
}

// nameOf returns a prefix of keys. A Policy and a PolicySet may have the same id.
func nameOf(isSet bool, id string) string { return records.Prefix(strconv.FormatBool(isSet), id) }

func (g graph) with(policies ...*xacml.Policy) graph {
	return graph{g.referrers.WithAll(referrerEntries(policies)), g.definers.WithAll(definerEntries(policies))}
}

// without returns g without a policy, which may be nil.
func (g graph) without(p *xacml.Policy) graph {
	if p == nil {
		return g
	}
	policies := []*xacml.Policy{p}
	return graph{g.referrers.WithoutAll(referrerEntries(policies)), g.definers.WithoutAll(definerEntries(policies))}
}

func referrerEntries(policies []*xacml.Policy) iter.Seq2[string, *xacml.Policy] {
	return func(yield func(string, *xacml.Policy) bool) {
		for _, p := range policies {
			for _, r := range p.References() {
				if !yield(nameOf(r.IsSet, r.ID)+p.ID().ID, p) {
					return
				}
			}
		}
	}
}

func definerEntries(policies []*xacml.Policy) iter.Seq2[string, *xacml.Policy] {
	return func(yield func(string, *xacml.Policy) bool) {
		for _, p := range policies {
			for _, d := range p.Definitions() {
				if !yield(nameOf(d.IsSet, d.ID)+records.Key(d.Version, p.ID().ID), p) {
					return
				}
			}
		}
	}
}

// referrersOf returns the uploads that name a policy in a reference, whatever its version.
func (g graph) referrersOf(p *xacml.Policy) (referrers []*xacml.Policy) {
	name := nameOf(p.ID().IsSet, p.ID().ID)
	for key, referrer := range g.referrers.From(name) {
		if !strings.HasPrefix(key, name) {
			break
		}
		referrers = append(referrers, referrer)
	}
	return referrers
}

// namesakesOf returns, for each name that p defines, one upload for each version that g has
// of it. One is enough, since all definitions of a version are equal in a Set that links.
func (g graph) namesakesOf(p *xacml.Policy) (namesakes []*xacml.Policy) {
	searched := map[string]bool{}
	for _, d := range p.Definitions() {
		name := nameOf(d.IsSet, d.ID)
		if searched[name] {
			continue
		}
		searched[name] = true
		for key, definer := g.definers.First(name); strings.HasPrefix(key, name); {
			namesakes = append(namesakes, definer)
			version, _ := records.Split(key[len(name):])
			key, definer = g.definers.First(records.AfterPrefix(name + version))
		}
	}
	return namesakes
}

// safeLevels is the lower of the engine's limits on a chain of references and on the nesting
// of policies. Each reference adds a level, so what nests no deeper is within both.
const safeLevels = 256

// mayNestTooDeep reports whether replacing a policy may close a cycle of references, or take
// a chain past a limit. Either version may be nil, and g has neither. uploaded has after.
func (g graph) mayNestTooDeep(uploaded Uploads, operator *Set, before, after *xacml.Policy) bool {
	// The references to before may now lead to the operator's policy of that name.
	up, above := newChains(g.referrersOf), 0
	for _, p := range []*xacml.Policy{before, after} {
		if p != nil {
			above = max(above, up.longest(g.referrersOf(p)))
		}
	}
	if above == 0 && (after == nil || len(after.References()) == 0) {
		return false
	}
	below := 0
	if after != nil {
		below = newChains(uploaded.targetsOf).from(after)
	}
	return above+below+operator.levels() > safeLevels
}

// deepest returns how many levels some linked policies have at most, through references.
func deepest(policies []*xacml.Policy, linked *finder.Finder) int {
	return newChains(func(p *xacml.Policy) (targets []*xacml.Policy) {
		for _, r := range p.References() {
			if target := linked.ByReference(r); target != nil {
				targets = append(targets, target)
			}
		}
		return targets
	}).longest(policies)
}

// chains measures chains of policies, by the sum of their levels. One that leads into a
// cycle has more than safeLevels.
type chains struct {
	next   func(*xacml.Policy) []*xacml.Policy
	levels map[*xacml.Policy]int
}

func newChains(next func(*xacml.Policy) []*xacml.Policy) chains {
	return chains{next, map[*xacml.Policy]int{}}
}

// from measures the longest chain that starts with p.
func (c chains) from(p *xacml.Policy) int {
	if _, seen := c.levels[p]; !seen {
		c.levels[p] = safeLevels + 1 // for any chain that comes back to p
		c.levels[p] = p.Levels() + c.longest(c.next(p))
	}
	return c.levels[p]
}

func (c chains) longest(starts []*xacml.Policy) (levels int) {
	for _, p := range starts {
		levels = max(levels, c.from(p))
	}
	return levels
}
