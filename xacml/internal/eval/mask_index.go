package eval

import (
	"cmp"
	"math/bits"
	"slices"
)

// A maskIndex is the index of a policy with few children. It is coarser than an index,
// but is stored within the Policy: among thousands of policies, following a pointer
// costs more than evaluating a child that does not apply.
//
// Each row has bit masks of the children that can apply, given one attribute.
type maskIndex [4]maskRow

type maskRow struct {
	attribute *attribute // nil from the first row that is unused
	// unguarded can apply whatever its values, and required if it has none.
	unguarded, required uint16
	byKey               [16]uint16
}

const maxMasked = 16

func maskColumn(hash uint64) uint64 { return hash * hashMultiplier >> 60 }

// newMaskIndex makes a row for each of the attributes that guard the most children.
func newMaskIndex(entries []entry) (index maskIndex) {
	var rows []maskRow
	allChildren := uint16(1<<len(entries) - 1)
	for _, child := range entries {
		for _, g := range child.guards {
			if slices.ContainsFunc(g.keys, func(k indexKey) bool { return k.length > 0 }) {
				continue // a prefix
			}
			i := slices.IndexFunc(rows, func(r maskRow) bool { return r.attribute == g.attribute })
			if i < 0 {
				i = len(rows)
				rows = append(rows, maskRow{attribute: g.attribute, unguarded: allChildren})
			}
			rows[i].add(1<<child.position, g)
		}
	}
	// A row for one child would cost as much as it saves.
	rows = slices.DeleteFunc(rows, func(r maskRow) bool { return bits.OnesCount16(allChildren&^r.unguarded) < 2 })
	slices.SortStableFunc(rows, func(a, b maskRow) int {
		return cmp.Compare(bits.OnesCount16(a.unguarded), bits.OnesCount16(b.unguarded))
	})
	copy(index[:], rows)
	return index
}

func (r *maskRow) add(child uint16, g guard) {
	r.unguarded &^= child
	if g.required {
		r.required |= child
	}
	for _, k := range g.keys {
		r.byKey[maskColumn(k.hash)] |= child
	}
}

// lookupMasks is lookup for a policy with a maskIndex.
func (e *Evaluator) lookupMasks(p *Policy) []int32 {
	left := ^uint16(0)
	for i := 0; i < len(p.masks) && p.masks[i].attribute != nil && left != 0; i++ {
		row := &p.masks[i]
		s := e.slots.home(row.attribute.slot)
		if s.id != row.attribute.slot {
			s = e.bind(row.attribute)
		}
		if s.failure != nil { // only a child that reads the attribute may fail the decision
			return p.all
		}
		passing := row.unguarded
		if len(s.bag) == 0 {
			passing |= row.required
		}
		for j := range s.bag {
			passing |= row.byKey[maskColumn(s.bag[j].Key())]
		}
		left &= passing
		e.Charge(len(s.bag) / 4)
	}
	start := len(e.candidates)
	for ; left != 0; left &= left - 1 {
		e.candidates = append(e.candidates, int32(bits.TrailingZeros16(left)))
	}
	return e.candidates[start:]
}
