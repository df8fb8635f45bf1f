package quota

import (
	"errors"
	"maps"
	"sync"

	"github.com/trucon/trucon/ucon/model"
)

// A Tally counts events by a name from a fixed set, for the metrics. The zero Tally is ready
// for use, and it is safe for concurrent use.
type Tally struct {
	mu     sync.Mutex
	counts map[string]int64
}

// Add counts one event.
func (t *Tally) Add(name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]int64{}
	}
	t.counts[name]++
}

// Counts returns a copy of the counts.
func (t *Tally) Counts() map[string]int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.counts)
}

// Refusals counts the calls that were refused, by the name of the limit.
type Refusals struct{ Tally }

// Count counts err if it names a limit, and returns it in any case.
func (r *Refusals) Count(err error) error {
	if e, ok := errors.AsType[*model.Error](err); ok && e.Limit != "" {
		r.Add(string(e.Limit))
	}
	return err
}
