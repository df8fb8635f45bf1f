package filepdp

import (
	"context"
	"slices"
	"sync"

	"github.com/trucon/trucon/ucon"
)

// A backlog has the abandoned changes.
type backlog struct {
	mu sync.Mutex
	// loaded is set once it has those that were stored before the first lock was given
	// out. Whoever began them held a lock that is no more.
	loaded  bool
	changes []ucon.FileChange
}

// Abandoned implements [PDP].
func (l *Local) Abandoned(context.Context) ([]ucon.FileChange, error) {
	b := &l.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.loaded {
		changes, err := l.service.FileChanges(itself)
		if err != nil {
			return nil, err
		}
		b.changes, b.loaded = changes, true
	}
	return slices.Clone(b.changes), nil
}

func (b *backlog) add(change ucon.FileChange) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.changes = append(b.changes, change)
}

func (b *backlog) remove(id string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.changes = slices.DeleteFunc(b.changes, func(change ucon.FileChange) bool { return change.ID == id })
}
