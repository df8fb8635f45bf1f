package cluster

import (
	"context"
	"sync"

	"github.com/trucon/trucon/internal/cluster/mongostore"
)

// heads reads the store's head for any number of callers, one read at a time. Each
// gets a head that was read after its call had begun.
type heads struct {
	read func(context.Context) (mongostore.Head, error)

	reading sync.Mutex
	mu      sync.Mutex
	next    func() (mongostore.Head, error)
}

func (h *heads) get() (mongostore.Head, error) {
	h.mu.Lock()
	if h.next == nil {
		h.next = sync.OnceValues(func() (mongostore.Head, error) {
			h.reading.Lock()
			defer h.reading.Unlock()
			h.mu.Lock()
			h.next = nil
			h.mu.Unlock()
			return h.read(context.Background()) // which has a time-out of its own
		})
	}
	next := h.next
	h.mu.Unlock()
	return next()
}
