// Package journal writes changes and audit records to a store, in order and in
// batches.
//
// A change is visible through the Journal as soon as it is appended, and its
// author waits for it to be durable only after releasing its locks. So many
// changes share one commit, and none is durable without those before it.
package journal

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/store"
)

// A Change sets a record, or deletes it if Data is nil.
type Change struct {
	Table, ID string
	Data      []byte
}

const (
	// maxDelay is how long a batch that nobody waits for stays open. With the
	// commit, they are durable within 100 ms.
	maxDelay = 50 * time.Millisecond
	// maxQueued is the size of a batch at which writers are held back.
	maxQueued = 16 << 20
)

// ErrClosed is the error of a Journal that has been closed.
var ErrClosed = errors.New("the store is closed")

// A Journal is safe for concurrent use. After a failed commit it refuses
// everything, since what has been seen of it can no longer be made durable.
type Journal struct {
	store   store.Store
	filled  chan struct{} // the open batch is no longer empty
	awaited chan struct{} // somebody waits for the open batch
	stopped chan struct{}
	sealDue chan struct{}
	// lastLightWait is when a caller last waited for a Writer that had kept to its share.
	lastLightWait atomic.Pointer[time.Time]

	// writing is held during a commit, and guards tail. It is taken before mu.
	writing sync.Mutex
	tail    auditlog.Tail

	mu         sync.RWMutex
	open       *Batch
	committing *Batch
	batches    uint64
	sequence   uint64 // of the next audit record
	err        error
}

// A Batch is what one commit writes.
type Batch struct {
	journal *Journal
	number  uint64
	changes map[string]map[string][]byte
	log     auditlog.Pending
	size    int
	begun   time.Time
	done    chan struct{}
	err     error
}

// Open returns a Journal, which needs [Journal.Continue] before it is given audit records.
func Open(s store.Store) *Journal {
	j := &Journal{
		store: s, sealDue: make(chan struct{}, 1),
		filled: make(chan struct{}, 1), awaited: make(chan struct{}, 1), stopped: make(chan struct{}),
	}
	j.open = j.newBatch()
	go j.run()
	return j
}

func (j *Journal) newBatch() *Batch {
	j.batches++
	return &Batch{journal: j, number: j.batches, changes: map[string]map[string][]byte{}, done: make(chan struct{})}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Append adds changes and audit records, which will be committed together. It
// does not block. The records are lines from [auditlog.Event.Append].
func (j *Journal) Append(changes []Change, records []byte) (*Batch, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.err != nil {
		return nil, j.err
	}
	b := j.open
	if b.size == 0 {
		b.begun = time.Now()
		signal(j.filled)
	}
	for _, c := range changes {
		b.set(c)
	}
	j.sequence += b.log.Add(j.sequence, records)
	b.size += 1 + len(records)
	return b, nil
}

func (b *Batch) set(c Change) {
	if b.changes[c.Table] == nil {
		b.changes[c.Table] = map[string][]byte{}
	}
	b.changes[c.Table][c.ID] = c.Data
	b.size += len(c.ID) + len(c.Data)
}

// Wait returns once b is durable or cannot become so, or when ctx ends.
func (b *Batch) Wait(ctx context.Context) error {
	b.journal.mu.RLock()
	if b.journal.open == b {
		signal(b.journal.awaited)
	}
	b.journal.mu.RUnlock()
	select {
	case <-b.done:
		return b.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Throttle waits while the store is too far behind.
func (j *Journal) Throttle(ctx context.Context) error {
	j.mu.RLock()
	b, full, err := j.open, j.open.size > maxQueued, j.err
	j.mu.RUnlock()
	if full && err == nil {
		return b.Wait(ctx)
	}
	return err
}

// Sync returns once all that has been appended is durable.
func (j *Journal) Sync(ctx context.Context) error {
	j.mu.RLock()
	b, err := j.open, j.err
	if b.size == 0 {
		b = j.committing
	}
	j.mu.RUnlock()
	if b == nil || err != nil {
		return err
	}
	return b.Wait(ctx)
}

// Get returns a record as it will be, or nil. The caller must not change it.
func (j *Journal) Get(table, id string) ([]byte, error) {
	if data, pending := j.Pending(table, id); pending {
		return data, nil
	}
	return j.store.Get(table, id)
}

// Pending is Get for a record with a change that may not have reached the store yet.
func (j *Journal) Pending(table, id string) (data []byte, pending bool) {
	j.mu.RLock()
	defer j.mu.RUnlock()
	data, pending = j.open.changes[table][id]
	if !pending && j.committing != nil {
		data, pending = j.committing.changes[table][id]
	}
	return data, pending
}

// Scan is that of the store. Unlike Get, it sees a change only once that is durable.
func (j *Journal) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	return j.store.Scan(table, from, reverse, visit)
}

// Sequence returns the number of the next audit record.
func (j *Journal) Sequence() uint64 {
	j.mu.RLock()
	defer j.mu.RUnlock()
	return j.sequence
}

// Advance makes the next audit record's number at least sequence.
func (j *Journal) Advance(sequence uint64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.sequence = max(j.sequence, sequence)
}

// Continue has j continue the audit log that is in the store now, with numbers that never go back.
// Before that it calls replace, unless that is nil, while no commit is under way.
func (j *Journal) Continue(replace func() error) error {
	j.writing.Lock()
	defer j.writing.Unlock()
	if replace != nil {
		if err := replace(); err != nil {
			return err
		}
	}
	sequence, err := j.tail.Continue(j.store)
	j.Advance(sequence)
	return err
}

// SealDue gets a value when the audit log's tail has grown by enough to seal it.
func (j *Journal) SealDue() <-chan struct{} { return j.sealDue }

// Err returns why j refuses to write, or nil.
func (j *Journal) Err() error {
	j.mu.RLock()
	defer j.mu.RUnlock()
	return j.err
}

// Fail makes j refuse all further writes, after those that it has taken.
func (j *Journal) Fail(cause error) {
	j.mu.Lock()
	if j.err == nil {
		j.err = cause
	}
	j.mu.Unlock()
	signal(j.filled)
	signal(j.awaited)
}

// Close commits what is left, and returns the error of any commit that failed.
func (j *Journal) Close() error {
	j.Fail(ErrClosed)
	<-j.stopped
	if err := j.Err(); !errors.Is(err, ErrClosed) {
		return err
	}
	return nil
}

func (j *Journal) run() {
	defer close(j.stopped)
	for last := false; !last; {
		<-j.filled
		j.mu.RLock()
		waited := time.Since(j.open.begun) // The batch may have been open during the commit before.
		j.mu.RUnlock()
		select {
		case <-j.awaited:
		case <-time.After(maxDelay - waited):
		}
		last = j.commit()
	}
}

// commit writes the open batch, and reports whether it was the last.
func (j *Journal) commit() (last bool) {
	j.writing.Lock()
	defer j.writing.Unlock()
	j.mu.Lock()
	b, closing := j.open, j.err != nil
	j.open, j.committing = j.newBatch(), b
	j.mu.Unlock()

	if err := j.write(b); err != nil {
		b.err = fmt.Errorf("the store cannot be written: %w", err)
	}

	j.mu.Lock()
	defer j.mu.Unlock()
	j.committing = nil
	if b.err != nil {
		j.err, j.open.err = b.err, b.err
		close(j.open.done)
	}
	close(b.done)
	return closing || b.err != nil
}

// write does not change b.changes, which others read meanwhile.
func (j *Journal) write(b *Batch) error {
	changes := b.changes
	chunks, sealDue := j.tail.Append(&b.log)
	if chunks != nil {
		maps.Copy(chunks, changes[store.Audit])
		changes = maps.Clone(changes)
		changes[store.Audit] = chunks
	}
	if len(changes) == 0 {
		return nil
	}
	err := j.store.Commit(changes)
	if sealDue {
		signal(j.sealDue)
	}
	return err
}
