package eval

import (
	"cmp"
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A guard is a condition without which a node is NotApplicable: some value of the
// attribute has one of the keys, or the attribute is required and missing. Indexes are
// built from guards.
type guard struct {
	attribute *attribute
	keys      []indexKey
	required  bool
}

// An indexKey is the hash of a whole value, or of a text's first bytes.
type indexKey struct {
	hash uint64
	// length is that of the prefix, and 0 for a whole value.
	length   int32
	lastByte byte
}

// indexKey returns the key that a value must have to satisfy m, if m can be indexed.
func (m *Match) indexKey() (k indexKey, indexable bool) {
	var prefix string
	switch {
	case m.attribute == nil:
	case m.form == function.Equality:
		return indexKey{hash: m.literal[0].Key()}, true
	case m.form == function.StartsWith:
		prefix = m.literal[0].Text()
	case m.form == function.Matches:
		prefix = function.Pattern(&m.literal[0]).Prefix()
	}
	if prefix == "" {
		return indexKey{}, false
	}
	return indexKey{value.Hash(prefix), int32(len(prefix)), prefix[len(prefix)-1]}, true
}

// maxGuards bounds the attributes that one node can be indexed by.
const maxGuards = 16

// guards returns the guards without which t is No-match: one for each attribute
// that all the AllOfs of some AnyOf test.
func (t Target) guards() (guards []guard) {
	for start := int32(0); int(start) < len(t); start = t[start].anyOfEnd {
		firstAllOf := t[start:t[start].allOfEnd]
		for _, m := range firstAllOf[:min(len(firstAllOf), maxGuards)] {
			if m.attribute == nil || findGuard(guards, m.attribute) != nil || len(guards) == maxGuards {
				continue
			}
			if g, found := t.guard(start, m.attribute); found {
				guards = append(guards, g)
			}
		}
	}
	return guards
}

func (t Target) guard(anyOf int32, a *attribute) (g guard, found bool) {
	g.attribute = a
allOfs:
	for i := anyOf; i < t[anyOf].anyOfEnd; i = t[i].allOfEnd {
		for _, m := range t[i:t[i].allOfEnd] {
			if k, indexable := m.indexKey(); indexable && m.attribute == a {
				g.keys, g.required = append(g.keys, k), g.required || m.required
				continue allOfs
			}
		}
		return guard{}, false
	}
	g.keys = distinct(g.keys)
	return g, true
}

func findGuard(guards []guard, a *attribute) *guard {
	for i := range guards {
		if guards[i].attribute == a {
			return &guards[i]
		}
	}
	return nil
}

func distinct(keys []indexKey) []indexKey {
	slices.SortFunc(keys, func(a, b indexKey) int { return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(a.length, b.length)) })
	return slices.Compact(keys)
}

// A guardSet is the guards that a parent's index can use for a node.
type guardSet struct {
	// own are those of its Target, and all has those that it inherits as well.
	own, all []guard
	keys     int
}

// A reference of a few bytes can bring a policy with thousands of keys into an index,
// so indexes could grow out of proportion to the documents. A policy with more than
// fewKeys therefore spends them from the Indexer's keyBudget, to which each policy adds
// enough for its first two uses. Past the budget it gets no guards and is evaluated for
// every request, which is slower but gives the same result.
const (
	fewKeys          = 16
	initialKeyBudget = 1 << 20
)

func (x *Indexer) guardSetOf(n *Node) guardSet {
	if n.Policy == nil {
		guards := n.Target.guards()
		return guardSet{own: guards, all: guards}
	}
	set, known := x.guardSets[n.Policy]
	if !known {
		set = x.newGuardSet(n)
		x.guardSets[n.Policy] = set
		x.keyBudget += 2 * set.keys
	}
	if set.keys > fewKeys {
		if set.keys > x.keyBudget {
			return guardSet{}
		}
		x.keyBudget -= set.keys
	}
	return set
}

func (x *Indexer) newGuardSet(n *Node) guardSet {
	own := slices.Clip(n.Target.guards())
	set := guardSet{own: own, all: own}
	for _, g := range x.inherit(n.Policy) {
		if findGuard(set.all, g.attribute) == nil && len(set.all) < maxGuards {
			set.all = append(set.all, g)
		}
	}
	for _, g := range set.all {
		set.keys += len(g.keys)
	}
	return set
}

// maxInheritedKeys bounds a guard that a policy takes over from its children.
const maxInheritedKeys = 256

// inherit returns a guard for each attribute that guards all of p's children,
// provided that p is NotApplicable when they all are. So policies with empty
// Targets are indexed by the Targets of their rules.
func (x *Indexer) inherit(p *Policy) (common []guard) {
	if len(p.Children) == 0 || !p.Algorithm.hasShortcut || p.Algorithm.resultFor[combining.NotApplicable] != combining.NotApplicable {
		return nil
	}
	for _, g := range x.guardSetOf(p.Children[0]).all {
		common = append(common, guard{g.attribute, slices.Clone(g.keys), g.required})
	}
	for i := 1; i < len(p.Children) && len(common) > 0; i++ {
		guards, kept := x.guardSetOf(p.Children[i]).all, common[:0]
		for _, g := range common {
			if other := findGuard(guards, g.attribute); other != nil && len(g.keys)+len(other.keys) <= maxInheritedKeys {
				kept = append(kept, guard{g.attribute, distinct(append(g.keys, other.keys...)), g.required || other.required})
			}
		}
		common = kept
	}
	return common
}
