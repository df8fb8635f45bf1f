package cache

import "container/heap"

// Limits bound some records. The zero Limits keep none.
type Limits struct {
	Count int
	Bytes int64
}

// A pool has unpinned slots, within Limits. When it is full it takes from the tenant that
// holds the most, so one with many or large records cannot evict those of one with few.
// Within a tenant, the least recently used goes first.
type pool[T any] struct {
	// A slot weighs its bytes, but at least minWeight, so that one sum keeps to both Limits.
	weight, minWeight, maxWeight int64

	byTenant map[string]*share[T]
	ranking  ranking[T]
}

// A share is one tenant's slots, as a ring in the order of their last use. It links them
// through their own fields, so that pinning and unpinning allocate nothing.
type share[T any] struct {
	// root is in the ring between the newest and the oldest.
	root   Slot[T]
	pool   *pool[T] // nil once it has been dropped from that
	tenant string
	weight int64
	// rank is what the ranking goes by. It is at least weight, and is lowered only when a slot
	// must be evicted. So to pin a slot and unpin it again leaves the ranking alone.
	rank  int64
	index int // in the ranking
}

func newPool[T any](limits Limits) *pool[T] {
	return &pool[T]{minWeight: limits.Bytes/(int64(limits.Count)+1) + 1, maxWeight: limits.Bytes, byTenant: map[string]*share[T]{}}
}

func (p *pool[T]) shareOf(tenant string) *share[T] {
	h := p.byTenant[tenant]
	if h == nil {
		h = &share[T]{pool: p, tenant: tenant}
		h.root.newer, h.root.older = &h.root, &h.root
		p.byTenant[tenant] = h
		heap.Push(&p.ranking, h)
	}
	return h
}

// evict removes and returns a slot if p is too full, and otherwise returns nil.
func (p *pool[T]) evict() *Slot[T] {
	if p.weight <= p.maxWeight {
		return nil
	}
	for top := p.ranking[0]; top.rank != top.weight; top = p.ranking[0] {
		top.rank = top.weight
		heap.Fix(&p.ranking, 0)
	}
	largest := p.ranking[0]
	oldest := largest.root.newer
	largest.remove(oldest)
	largest.dropIfEmpty()
	return oldest
}

// push adds the newest slot.
func (h *share[T]) push(s *Slot[T]) {
	s.newer, s.older = &h.root, h.root.older
	s.newer.older, s.older.newer = s, s
	h.weight += s.weight
	h.pool.weight += s.weight
	if h.weight > h.rank {
		h.rank = h.weight
		heap.Fix(&h.pool.ranking, h.index)
	}
}

func (h *share[T]) remove(s *Slot[T]) {
	s.newer.older, s.older.newer = s.older, s.newer
	s.newer, s.older = nil, nil
	h.weight -= s.weight
	h.pool.weight -= s.weight
}

// dropIfEmpty is called when a slot has left h for good, so that no share outlasts its tenant.
func (h *share[T]) dropIfEmpty() {
	if h.pool != nil && h.weight == 0 {
		heap.Remove(&h.pool.ranking, h.index)
		delete(h.pool.byTenant, h.tenant)
		h.pool = nil
	}
}

// A ranking is a heap with the highest rank first.
type ranking[T any] []*share[T]

func (r ranking[T]) Len() int           { return len(r) }
func (r ranking[T]) Less(i, j int) bool { return r[i].rank > r[j].rank }

func (r ranking[T]) Swap(i, j int) {
	r[i], r[j] = r[j], r[i]
	r[i].index, r[j].index = i, j
}

func (r *ranking[T]) Push(x any) {
	h := x.(*share[T])
	h.index, *r = len(*r), append(*r, h)
}

func (r *ranking[T]) Pop() any {
	last := len(*r) - 1
	h := (*r)[last]
	(*r)[last], *r = nil, (*r)[:last]
	return h
}
