package eval

import (
	"math/bits"
	"slices"

	"github.com/trucon/trucon/xacml/internal/value"
)

// An index narrows a policy's children to those that can apply to a request.
//
// It is a tree. Each inner node splits children by the keys in their guards on
// one attribute. The index only ever leaves out children that the algorithm
// ignores; the others are evaluated in full and in document order. So it cannot
// change an outcome, even if two keys collide.
type index struct {
	attribute *attribute
	// table is an open hash table. Its length is a power of two, and it has a
	// free entry.
	table []branch
	// unguarded are the children with no guard on the attribute.
	unguarded subset
	// required are the guarded children to evaluate if the attribute is missing.
	required []int32
	prefixes []prefixLength
}

// A subset is some children: either their positions, or a further index.
type subset struct {
	positions []int32
	index     *index
}

type branch struct {
	hash uint64
	subset
}

// A prefixLength is a length that prefixes have, with the bytes that end them.
// Those save most of the hashing, since path prefixes mostly end in '/'.
type prefixLength struct {
	length    int32
	lastBytes [4]uint64
}

func (s *subset) isEmpty() bool { return s.index == nil && len(s.positions) == 0 }

// hashMultiplier mixes the bits of a key, which for an integer is the number itself.
const hashMultiplier = 0x9e3779b97f4a7c15

// find returns the entry for a hash, which is empty if there is none.
func (x *index) find(hash uint64) *branch {
	i, _ := bits.Mul64(hash*hashMultiplier, uint64(len(x.table)))
	for x.table[i].hash != hash && !x.table[i].isEmpty() {
		i = (i + 1) & uint64(len(x.table)-1)
	}
	return &x.table[i]
}

// lookup returns the positions of the children of p that can apply, ascending.
// They may be on the stack e.candidates.
func (e *Evaluator) lookup(p *Policy) []int32 {
	if p.masks[0].attribute != nil {
		return e.lookupMasks(p)
	}
	if p.index == nil {
		return p.all
	}
	e.lists = e.lists[:0]
	switch readable := e.search(p.index); {
	case !readable: // only a child that reads the attribute may fail the decision
		return p.all
	case len(e.lists) == 0:
		return nil
	case len(e.lists) == 1:
		return e.lists[0]
	}
	start := len(e.candidates)
	for _, list := range e.lists {
		e.Charge(len(list))
		e.candidates = append(e.candidates, list...)
	}
	slices.Sort(e.candidates[start:])
	return slices.Compact(e.candidates[start:])
}

// search adds what x finds to e.lists. It returns false if an attribute's
// source has failed.
func (e *Evaluator) search(x *index) (readable bool) {
	s := e.slots.home(x.attribute.slot)
	if s.id != x.attribute.slot {
		s = e.bind(x.attribute)
	}
	bag := s.bag
	if len(bag) == 0 && len(x.required) > 0 {
		e.lists = append(e.lists, x.required)
	}
	e.Charge(1 + len(bag)*(1+len(x.prefixes)/4))
	if s.failure != nil {
		return false
	}
	for i := range bag {
		if !e.collect(&x.find(bag[i].Key()).subset) || len(x.prefixes) > 0 && !e.searchPrefixes(x, bag[i].Text()) {
			return false
		}
	}
	return e.collect(&x.unguarded)
}

func (e *Evaluator) searchPrefixes(x *index, text string) (readable bool) {
	for i := range x.prefixes {
		p := &x.prefixes[i]
		if int(p.length) >= len(text) { // all of the text has been looked up already
			break
		}
		if last := text[p.length-1]; p.lastBytes[last/64]&(1<<(last%64)) == 0 {
			continue
		}
		e.Charge(1 + int(p.length)/64)
		if !e.collect(&x.find(value.Hash(text[:p.length])).subset) {
			return false
		}
	}
	return true
}

// collect adds the children of a subset to e.lists. Its result is that of search.
func (e *Evaluator) collect(s *subset) (readable bool) {
	if s.index != nil {
		return e.search(s.index)
	}
	if len(s.positions) > 0 {
		e.Charge(2)
		e.lists = append(e.lists, s.positions)
	}
	return true
}
