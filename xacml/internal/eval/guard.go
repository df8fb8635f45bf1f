package eval

import (
	"cmp"
	"slices"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A guard is something that must hold for a node to be anything but
// NotApplicable: some value of the attribute has one of the keys, or the
// attribute is required and missing.
type guard struct {
	attribute *attribute
	keys      []key
	required  bool
}

// A key is that of a whole value, or of a text's first bytes.
type key struct {
	hash uint64
	// length is that of the prefix, and 0 for a whole value.
	length   int32
	lastByte byte
}

// key returns what a value must have to satisfy m, if m can be indexed.
func (m *Match) key() (k key, indexable bool) {
	var prefix string
	switch {
	case m.attribute == nil:
	case m.form == function.Equality:
		return key{hash: m.literal[0].Key()}, true
	case m.form == function.StartsWith:
		prefix = m.literal[0].Text()
	case m.form == function.Matches:
		prefix = function.Pattern(&m.literal[0]).Prefix()
	}
	if prefix == "" {
		return key{}, false
	}
	return key{value.Hash(prefix), int32(len(prefix)), prefix[len(prefix)-1]}, true
}

// maxGuards bounds the attributes that one node offers to the index.
const maxGuards = 16

// guards returns those without which t is No-match: one for each attribute
// that all the AllOfs of some AnyOf test.
func (t Target) guards() (guards []guard) {
	for start := int32(0); int(start) < len(t); start = t[start].anyOfEnd {
		firstAllOf := t[start:t[start].allOfEnd]
		for _, term := range firstAllOf[:min(len(firstAllOf), maxGuards)] {
			if term.attribute == nil || findGuard(guards, term.attribute) != nil || len(guards) == maxGuards {
				continue
			}
			if g, found := t.guard(start, term.attribute); found {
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
		for _, term := range t[i:t[i].allOfEnd] {
			if k, indexable := term.key(); indexable && term.attribute == a {
				g.keys, g.required = append(g.keys, k), g.required || term.required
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

func distinct(keys []key) []key {
	slices.SortFunc(keys, func(a, b key) int { return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(a.length, b.length)) })
	return slices.Compact(keys)
}
