package eval

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/trucon/trucon/combining"
)

// An Indexer builds the indexes of policies, for one goroutine.
type Indexer struct {
	guardSets map[*Policy]guardSet
	keyBudget int     // see fewKeys
	positions []int32 // 0, 1, 2, …, shared by all policies
}

// NewIndexer returns an Indexer.
func NewIndexer() *Indexer {
	return &Indexer{guardSets: map[*Policy]guardSet{}, keyBudget: initialKeyBudget}
}

const (
	// Up to this many children are quicker to evaluate than to look up.
	maxUnindexed = 3
	// A child with several keys is in several branches. Below the first split,
	// it is split again only while it has no more copies than this.
	maxCopies = 16
)

// An entry is a child that is being indexed. copies is the number of branches that it is in.
type entry struct {
	position int32
	copies   int
	guards   []guard
}

// Finish returns a policy ready for evaluation. Its children must be so already.
func (x *Indexer) Finish(n Node) *Node {
	for _, child := range n.Policy.Children {
		if child.Policy != nil {
			n.Policy.Height = max(n.Policy.Height, child.Policy.Height+1)
		}
	}
	x.index(n.Policy)
	return pack(n)
}

func (x *Indexer) index(p *Policy) {
	for len(x.positions) < len(p.Children) {
		x.positions = append(x.positions, int32(len(x.positions)))
	}
	p.all = x.positions[:len(p.Children)]
	// Parameters name children by position, so none may be left out.
	if len(p.Children) < 2 || p.Algorithm.Ignores == combining.None || len(p.Parameters) > 0 {
		return
	}
	entries := make([]entry, len(p.Children))
	for i := range entries {
		guards := x.guardSetOf(p.Children[i])
		entries[i] = entry{position: int32(i), copies: 1, guards: guards.own}
		if p.Algorithm.Ignores == combining.Inapplicable {
			entries[i].guards = guards.all
		}
	}
	if len(entries) <= maxMasked {
		p.masks = newMaskIndex(entries)
	} else {
		p.index = x.split(entries, nil).index
	}
}

// split indexes entries by the best attribute that is not yet used on the way
// to them, if any is worth it.
func (x *Indexer) split(entries []entry, used []*attribute) subset {
	a := bestAttribute(entries, used)
	if a == nil {
		return subset{positions: x.positionsOf(entries)}
	}
	node := &index{attribute: a}
	var unguarded []entry
	var hashes []uint64
	buckets := map[uint64][]entry{}
	for _, child := range entries {
		g := findGuard(child.guards, a)
		if g == nil || !child.canSplit(g) {
			unguarded = append(unguarded, child)
			continue
		}
		if g.required {
			node.required = append(node.required, child.position)
		}
		child.copies *= len(g.keys)
		for _, k := range g.keys {
			node.addPrefix(k)
			bucket := buckets[k.hash]
			if len(bucket) == 0 {
				hashes = append(hashes, k.hash)
			}
			// The same text may be a key twice, whole and as a prefix.
			if len(bucket) == 0 || bucket[len(bucket)-1].position != child.position {
				buckets[k.hash] = append(bucket, child)
			}
		}
	}
	used = append(slices.Clip(used), a)
	node.table = make([]branch, 1<<bits.Len(uint(len(hashes)+len(hashes)/2)))
	for _, hash := range hashes {
		*node.find(hash) = branch{hash, x.split(buckets[hash], used)}
	}
	node.unguarded = x.split(unguarded, used)
	return subset{index: node}
}

// positionsOf returns consecutive positions as a part of x.positions, which saves a cache miss.
func (x *Indexer) positionsOf(entries []entry) []int32 {
	if len(entries) == 0 {
		return nil
	}
	if first, last := entries[0].position, entries[len(entries)-1].position; int(last-first) == len(entries)-1 {
		return x.positions[first : last+1]
	}
	positions := make([]int32, len(entries))
	for i := range entries {
		positions[i] = entries[i].position
	}
	return positions
}

func (e *entry) canSplit(g *guard) bool {
	return e.copies == 1 || e.copies*len(g.keys) <= maxCopies
}

func (x *index) addPrefix(k indexKey) {
	if k.length == 0 {
		return
	}
	i, found := slices.BinarySearchFunc(x.prefixes, k.length, func(p prefixLength, length int32) int { return cmp.Compare(p.length, length) })
	if !found {
		x.prefixes = slices.Insert(x.prefixes, i, prefixLength{length: k.length})
	}
	x.prefixes[i].lastBytes[k.lastByte/64] |= 1 << (k.lastByte % 64)
}

// A splitStats counts how a split by one attribute would distribute the children.
type splitStats struct {
	attribute *attribute
	guarded   int
	keys      int
	// pairs is the sum of the squares of the branches' sizes.
	pairs int
	sizes map[uint64]int
}

// skipped estimates how many children the split lets a request skip: all the guarded
// ones but those in its branch, where a branch is hit in proportion to its size.
func (t *splitStats) skipped() float64 { return float64(t.guarded) - float64(t.pairs)/float64(t.keys) }

func bestAttribute(entries []entry, used []*attribute) *attribute {
	if len(entries) <= maxUnindexed {
		return nil
	}
	// A split must skip a fixed share of the children, which keeps the tree shallow.
	var best *attribute
	most := max(1.5, float64(len(entries))/32)
	for _, t := range statsByAttribute(entries, used) {
		if skipped := t.skipped(); skipped > most {
			best, most = t.attribute, skipped
		}
	}
	return best
}

func statsByAttribute(entries []entry, used []*attribute) (list []*splitStats) {
	byAttribute := map[*attribute]*splitStats{}
	for i := range entries {
		for _, g := range entries[i].guards {
			if slices.Contains(used, g.attribute) || !entries[i].canSplit(&g) {
				continue
			}
			t := byAttribute[g.attribute]
			if t == nil {
				t = &splitStats{attribute: g.attribute, sizes: map[uint64]int{}}
				byAttribute[g.attribute] = t
				list = append(list, t)
			}
			t.guarded, t.keys = t.guarded+1, t.keys+len(g.keys)
			for _, k := range g.keys {
				t.pairs += 2*t.sizes[k.hash] + 1
				t.sizes[k.hash]++
			}
		}
	}
	return list
}
