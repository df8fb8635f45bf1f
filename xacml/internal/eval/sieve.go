package eval

import (
	"cmp"
	"math/bits"
	"slices"
)

// A sieve does for a policy with few children what an index does for one with
// many. It is coarser, but lies within the Policy: among thousands of policies,
// following a pointer costs more than evaluating a child in vain.
//
// Each row tells, as a bit for each child, which can apply given one attribute.
type sieve [4]sieveRow

type sieveRow struct {
	attribute *attribute // nil from the first row that is unused
	// unguarded can apply whatever its values, and required if it has none.
	unguarded, required uint16
	byKey               [16]uint16
}

const maxSieved = 16

func sieveColumn(hash uint64) uint64 { return hash * spread >> 60 }

// newSieve takes the attributes that guard the most children.
func newSieve(entries []entry) (s sieve) {
	var rows []sieveRow
	everyone := uint16(1<<len(entries) - 1)
	for _, child := range entries {
		for _, g := range child.guards {
			if slices.ContainsFunc(g.keys, func(k key) bool { return k.length > 0 }) {
				continue // a prefix
			}
			i := slices.IndexFunc(rows, func(r sieveRow) bool { return r.attribute == g.attribute })
			if i < 0 {
				i, rows = len(rows), append(rows, sieveRow{attribute: g.attribute, unguarded: everyone})
			}
			rows[i].add(1<<child.position, g)
		}
	}
	// A row for one child would cost as much as it saves.
	rows = slices.DeleteFunc(rows, func(r sieveRow) bool { return bits.OnesCount16(everyone&^r.unguarded) < 2 })
	slices.SortStableFunc(rows, func(a, b sieveRow) int {
		return cmp.Compare(bits.OnesCount16(a.unguarded), bits.OnesCount16(b.unguarded))
	})
	copy(s[:], rows)
	return s
}

func (r *sieveRow) add(child uint16, g guard) {
	r.unguarded &^= child
	if g.required {
		r.required |= child
	}
	for _, k := range g.keys {
		r.byKey[sieveColumn(k.hash)] |= child
	}
}

// sift is lookup for a policy with a sieve.
func (e *Evaluator) sift(p *Policy) []int32 {
	left := ^uint16(0)
	for i := 0; i < len(p.sieve) && p.sieve[i].attribute != nil && left != 0; i++ {
		row := &p.sieve[i]
		s := e.slots.home(row.attribute.slot)
		if s.id != row.attribute.slot {
			s = e.bind(row.attribute)
		}
		if s.failure != nil { // it is for the child that needs the attribute to fail
			return p.all
		}
		passing := row.unguarded
		if len(s.bag) == 0 {
			passing |= row.required
		}
		for j := range s.bag {
			passing |= row.byKey[sieveColumn(s.bag[j].Key())]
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
