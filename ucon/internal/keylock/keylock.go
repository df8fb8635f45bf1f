// Package keylock has fair locks by key, whose wait a context can end.
package keylock

import (
	"context"
	"sync"
	"sync/atomic"
)

// Locks is a mutex for each key. Those who wait for one get it in the order in which
// they came. The zero value is ready for use.
type Locks[K comparable] struct {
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

// Lock waits for the lock of a key, or until ctx ends.
func (l *Locks[K]) Lock(ctx context.Context, key K) error {
	q := l.join(key)
	select {
	case q.held <- struct{}{}:
		return nil
	case <-ctx.Done():
		l.leave(key)
		return ctx.Err()
	}
}

// Unlock releases the lock of a key.
func (l *Locks[K]) Unlock(key K) { <-l.leave(key).held }

func (l *Locks[K]) join(key K) *queue {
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

func (l *Locks[K]) leave(key K) *queue {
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

// IsIdle reports whether no key is in use. It takes no lock.
func (l *Locks[K]) IsIdle() bool { return l.inUse.Load() == 0 }

// IsInUse reports whether anybody holds the lock of a key, or waits for it.
func (l *Locks[K]) IsInUse(key K) bool {
	if l.IsIdle() {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.queues[key] != nil
}

// A Family is Locks that can also be taken all at once. The zero value is ready for use.
type Family[K comparable] struct {
	keys Locks[K]
	all  sync.RWMutex
}

// Lock waits for the lock of a key, or until ctx ends. It also waits, whatever ctx, while
// anyone is in LockAll. The holders of different keys never wait for each other.
func (f *Family[K]) Lock(ctx context.Context, key K) (unlock func(), _ error) {
	if err := f.keys.Lock(ctx, key); err != nil {
		return nil, err
	}
	f.all.RLock()
	return func() {
		f.all.RUnlock()
		f.keys.Unlock(key)
	}, nil
}

// LockAll waits until no key is held, and keeps it so.
func (f *Family[K]) LockAll() (unlock func()) {
	f.all.Lock()
	return f.all.Unlock
}
