package journal

import (
	"context"
	"sync"
	"time"
)

const (
	// fairShare is the weight that a Writer may have in a commit while others wait for commits.
	// It takes a store about as long as a commit of one record does.
	fairShare = 128 << 10
	// changeWeight is added to the bytes of each change, since the store rewrites a page for it.
	changeWeight = 512
	// quietTime is how long no light Writer must have waited for a heavy one to go at full speed.
	quietTime = time.Second
)

// A Writer appends for one call, which may have several goroutines. All tenants share a commit,
// so a call that appends much, such as an import, would make the others wait for a large one.
// Its Writer has it wait for small ones instead.
type Writer struct {
	Journal *Journal

	mu sync.Mutex
	// last is the latest batch with any of its changes, and weight what it has in that.
	last   *Batch
	weight int
	// isHeavy is set once it has passed its share.
	isHeavy bool
}

// Append is [Journal.Append].
func (w *Writer) Append(changes []Change, records []byte) error {
	if len(changes) == 0 && len(records) == 0 {
		return nil
	}
	b, err := w.Journal.Append(changes, records)
	if err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.last == nil || b.number > w.last.number {
		w.last, w.weight = b, 0
	}
	w.weight += len(records) / 8 // which are compressed
	for _, c := range changes {
		w.weight += changeWeight + len(c.Data)
	}
	w.isHeavy = w.isHeavy || w.weight > fairShare
	return nil
}

// Pace waits for the store if w has more than its share in a commit, and light Writers are about.
func (w *Writer) Pace(ctx context.Context) error {
	w.mu.Lock()
	b, weight := w.last, w.weight
	w.mu.Unlock()
	if weight <= fairShare {
		return nil
	}
	if at := w.Journal.lastLightWait.Load(); at == nil || time.Since(*at) >= quietTime {
		return nil
	}
	return b.Wait(ctx)
}

// Wait returns once all that w has appended is durable. If that is nothing it waits for all
// others, as the call may have found its work done by one of them. forCaller is false for work
// whose end nobody is waiting for.
func (w *Writer) Wait(ctx context.Context, forCaller bool) error {
	w.mu.Lock()
	b, isHeavy := w.last, w.isHeavy
	w.mu.Unlock()
	if b == nil {
		return w.Journal.Sync(ctx)
	}
	if forCaller && !isHeavy {
		w.Journal.lastLightWait.Store(new(time.Now()))
	}
	return b.Wait(ctx)
}
