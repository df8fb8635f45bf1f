package partition

import (
	"hash/fnv"
	"iter"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/cache"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// partitionCount is the number of bits in a lockSet. Nothing that is stored depends on it.
const partitionCount = 64

// A partition is some tenants under one lock.
type partition struct {
	mu      sync.RWMutex
	tenants map[string]*tenant
	_       [32]byte // Each partition has a cache line of its own.
}

// indexOf returns the partition of a tenant. The first is for decisions outside any tenant.
func indexOf(tenant string) int {
	if tenant == "" {
		return 0
	}
	hash := fnv.New32a()
	hash.Write([]byte(tenant))
	return 1 + int(hash.Sum32()%(partitionCount-1))
}

func (s *State) partitionOf(tenant string) *partition { return &s.partitions[indexOf(tenant)] }

// tenant returns nil if there is none. The caller holds its partition's lock.
func (s *State) tenant(name string) *tenant { return s.partitionOf(name).tenants[name] }

// A lockSet has a bit for each of some partitions.
type lockSet uint64

const allPartitions = ^lockSet(0)

func locksOf(tenants ...string) (set lockSet) {
	for _, name := range tenants {
		set |= 1 << indexOf(name)
	}
	return set
}

// indexes yields the partitions in the order in which they must be locked.
func (set lockSet) indexes() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := set; rest != 0; rest &= rest - 1 {
			if !yield(bits.TrailingZeros64(uint64(rest))) {
				return
			}
		}
	}
}

func (s *State) lock(set lockSet) {
	for i := range set.indexes() {
		s.partitions[i].mu.Lock()
	}
}

func (s *State) unlock(set lockSet) {
	for i := range set.indexes() {
		s.partitions[i].mu.Unlock()
	}
}

// A tenant is all that a partition holds of one. The partition's lock guards it.
type tenant struct {
	name       string
	current    *directory.Tenant
	roleCounts *directory.RoleCounts
	policies   *policyset.Set
	linker     policyset.Background
	account    ledger.Account
	// work is its processor time. The pointer never changes, and may be read without the lock.
	work *fair.Account
	// sessions are those that were decided in this tenant, alone or among others.
	sessions []*liveSession
	// active has the entities with sessions, by model.Kind and id.
	active [2]map[string]*activeEntity
	// entitiesCreated rises whenever a commit is about to create a subject or object in it.
	entitiesCreated uint64
}

func newTenant(name string, defaultLimits model.Limits) *tenant {
	current := directory.NewTenant(name, defaultLimits)
	return &tenant{name: name, current: current, roleCounts: directory.NewRoleCounts(current.Roles), policies: &policyset.Set{}}
}

// An activeEntity is a subject or object with its live sessions in one tenant.
type activeEntity struct {
	// slot is pinned, so that a check never waits for the store.
	slot     *cache.Slot[directory.Entity]
	sessions []*liveSession
	read     session.ReadFilter
}

// A liveSession is a session's place in the State. It is changed under the locks of all
// its tenants' partitions, so any one of them is enough to read it.
type liveSession struct {
	// locks and the tenants of listings never change, and may be read without a lock.
	locks    lockSet
	listings []listing // by the session's Tenants

	current *session.Session
	// decidedAt is the number of the last commit that found its decision to be current.
	decidedAt uint64
	// nextTick is current.NextTick in Unix seconds, which makes a tick's scan quick.
	nextTick int64
	// dueSince is when it came to need a check that it has not had yet, in Unix milliseconds, or 0.
	dueSince atomic.Int64
	// changed, if anyone watches, is closed when the session ends or its duties change.
	changed chan struct{}
	// checks counts those that are under way.
	checks atomic.Int32
	// checksMade counts those that it has passed.
	checksMade uint32
	ended      bool
}

// A listing says where one tenant lists a session, so that it can be removed at once.
type listing struct {
	tenant *tenant
	active [2]*activeEntity // by model.Kind
	// positions are in the sessions of the subject, of the object, and then of the tenant.
	positions [3]int32
}

// inTenant is the index in listing.positions after those of the active.
const inTenant = 2

// home returns the first of a session's tenants, under which it is counted once.
func (live *liveSession) home() *tenant { return live.listings[0].tenant }

func (live *liveSession) notify() {
	if live.changed != nil {
		close(live.changed)
		live.changed = nil
	}
}

// list returns one of the three lists that have the session.
func (l *listing) list(which int) *[]*liveSession {
	if which == inTenant {
		return &l.tenant.sessions
	}
	return &l.active[which].sessions
}

// addSession lists a new session in its tenants, and pins its subject and object.
func (s *State) addSession(record *session.Session) *liveSession {
	live := &liveSession{current: record, locks: locksOf(record.Tenants...), listings: make([]listing, len(record.Tenants))}
	for i, name := range record.Tenants {
		l := &live.listings[i]
		l.tenant = s.tenant(name)
		l.tenant.account.ApplySession(nil, record)
		for kind, id := range record.EntityIDs() {
			l.active[kind] = s.activate(l.tenant, model.Kind(kind), id)
		}
		for which := range l.positions {
			list := l.list(which)
			l.positions[which] = int32(len(*list))
			*list = append(*list, live)
		}
	}
	s.sessions.put(record.ID, live)
	return live
}

// activate returns an activeEntity, which it makes if there is none.
func (s *State) activate(t *tenant, kind model.Kind, id string) *activeEntity {
	if u := t.active[kind][id]; u != nil {
		return u
	}
	if t.active[kind] == nil {
		t.active[kind] = map[string]*activeEntity{}
	}
	u := &activeEntity{slot: s.entities[kind].Pin(id)}
	t.active[kind][u.slot.ID()] = u
	return u
}

// unlist undoes addSession, apart from the index, and wakes the session's watchers.
func (s *State) unlist(live *liveSession) {
	for i := range live.listings {
		l := &live.listings[i]
		l.tenant.account.ApplySession(live.current, nil)
		for which := range l.positions {
			l.removeFrom(which)
		}
		for kind, u := range l.active {
			if len(u.sessions) == 0 {
				delete(l.tenant.active[kind], u.slot.ID())
				s.entities[kind].Unpin(u.slot)
			}
		}
	}
	live.ended = true
	live.notify()
}

// removeFrom moves the last session of a list into the place of l's.
func (l *listing) removeFrom(which int) {
	list, position := l.list(which), l.positions[which]
	last := len(*list) - 1
	moved := (*list)[last]
	for i := range moved.listings {
		if other := &moved.listings[i]; other.tenant == l.tenant {
			other.positions[which] = position
		}
	}
	(*list)[position] = moved
	*list = slices.Delete(*list, last, last+1)
}

// sessionsIn yields each session whose home is in some partitions, which the caller has locked.
func (s *State) sessionsIn(partitions lockSet) iter.Seq[*liveSession] {
	return func(yield func(*liveSession) bool) {
		for i := range partitions.indexes() {
			for _, t := range s.partitions[i].tenants {
				for _, live := range t.sessions {
					if (len(live.listings) == 1 || live.home() == t) && !yield(live) {
						return
					}
				}
			}
		}
	}
}

// A sessionIndex finds a live session, and so its partitions, by its id.
type sessionIndex struct {
	mu   sync.RWMutex
	byID map[string]*liveSession
}

func (x *sessionIndex) get(id string) *liveSession {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.byID[id]
}

func (x *sessionIndex) put(id string, live *liveSession) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.byID[id] = live
}

func (x *sessionIndex) remove(id string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	delete(x.byID, id)
}

func (x *sessionIndex) len() int {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return len(x.byID)
}

// Watch returns a channel that is closed when a session ends, its duties change, or
// [State.WakeWatchers] is called. It is closed already if the session is not live.
func (s *State) Watch(id string) <-chan struct{} {
	live := s.sessions.get(id)
	if live == nil {
		return Closed()
	}
	s.lock(live.locks)
	defer s.unlock(live.locks)
	if live.ended {
		return Closed()
	}
	if live.changed == nil {
		live.changed = make(chan struct{})
	}
	return live.changed
}

// Closed returns a channel that is closed, as [State.Watch] does for a session that is not live.
func Closed() <-chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}

// WakeWatchers closes all the channels that [State.Watch] has given out.
func (s *State) WakeWatchers() {
	s.lock(allPartitions)
	defer s.unlock(allPartitions)
	for live := range s.sessionsIn(allPartitions) {
		live.notify()
	}
}
