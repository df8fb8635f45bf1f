package partition

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/trucon/trucon/ucon/model"
)

// A reservation keeps others from changing an entity and its sessions, as one tenant sees them.
//
// Policies run outside the locks, so a decision may be out of date by the time it is acted
// on. It is then made again under reservations of its subject and object, or a busy entity
// could keep it from ever being current. A transaction that would change what is reserved
// waits for the reservation itself. Other entities and other tenants are not held up.

// An entityInTenant is what a reservation is of, and what sessions are counted by.
type entityInTenant struct {
	tenant string
	kind   model.Kind
	id     string
}

func compareEntities(a, b entityInTenant) int {
	return cmp.Or(strings.Compare(a.tenant, b.tenant), cmp.Compare(a.kind, b.kind), strings.Compare(a.id, b.id))
}

// reserve has the next attempt of tx hold a reservation, unless this one does.
func (tx *Tx) reserve(r entityInTenant) {
	if !tx.holdsReservation(r) {
		tx.wantedReservations = append(tx.wantedReservations, r)
		tx.retry = true
	}
}

// yieldTo has tx wait for a reservation if another transaction holds it or waits for it.
func (tx *Tx) yieldTo(r entityInTenant) {
	if tx.state.reservations.isInUse(r) {
		tx.reserve(r)
	}
}

func (tx *Tx) holdsReservation(r entityInTenant) bool {
	_, found := slices.BinarySearchFunc(tx.reservations, r, compareEntities)
	return found
}

// takeReservations adds the wanted ones to those that tx holds. It takes them all anew, in
// order, so that two transactions never wait for each other.
func (tx *Tx) takeReservations(ctx context.Context) error {
	if len(tx.wantedReservations) == 0 {
		return nil
	}
	all := slices.Concat(tx.reservations, tx.wantedReservations)
	slices.SortFunc(all, compareEntities)
	tx.releaseReservations()
	for _, r := range slices.Compact(all) {
		if err := tx.state.reservations.lock(ctx, r); err != nil {
			return err
		}
		tx.reservations = append(tx.reservations, r)
	}
	return nil
}

func (tx *Tx) releaseReservations() {
	for _, r := range tx.reservations {
		tx.state.reservations.unlock(r)
	}
	tx.reservations, tx.wantedReservations = nil, nil
}

// A keyedLock is a mutex for each key. Those who wait for one get it in the order in which
// they came. The zero keyedLock is ready for use.
type keyedLock[K comparable] struct {
	mu     sync.Mutex
	queues map[K]*queue
	// inUse is len(queues). It is usually 0, and can be read without mu.
	inUse atomic.Int64
}

type queue struct {
	// held has an element while the lock is held.
	held chan struct{}
	// members counts the holder and those who wait.
	members int
}

func (l *keyedLock[K]) lock(ctx context.Context, key K) error {
	q := l.join(key)
	select {
	case q.held <- struct{}{}:
		return nil
	case <-ctx.Done():
		l.leave(key)
		return ctx.Err()
	}
}

func (l *keyedLock[K]) unlock(key K) { <-l.leave(key).held }

func (l *keyedLock[K]) join(key K) *queue {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queues == nil {
		l.queues = map[K]*queue{}
	}
	q := l.queues[key]
	if q == nil {
		q = &queue{held: make(chan struct{}, 1)}
		l.queues[key] = q
		l.inUse.Add(1)
	}
	q.members++
	return q
}

func (l *keyedLock[K]) leave(key K) *queue {
	l.mu.Lock()
	defer l.mu.Unlock()
	q := l.queues[key]
	q.members--
	if q.members == 0 {
		delete(l.queues, key)
		l.inUse.Add(-1)
	}
	return q
}

func (l *keyedLock[K]) isInUse(key K) bool {
	if l.inUse.Load() == 0 {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.queues[key] != nil
}
