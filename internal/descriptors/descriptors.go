// Package descriptors divides the file descriptors of a process, so that no caller can use
// up those that the store and other callers need.
package descriptors

import "sync"

// A Budget is how many descriptors a process may have open. Its parts leave an eighth for
// the store and for the server's own connections.
type Budget int

// Connections is how many clients may be connected.
func (b Budget) Connections() int { return int(b) / 4 * 3 }

// Streams is how many of those connections may have an event stream.
func (b Budget) Streams() int { return int(b) / 2 }

// Transfers is how many requests for files may be under way. Each has up to two files open.
func (b Budget) Transfers() int { return int(b) / 16 }

// maxBudget stands for no limit. It is the most that Linux allows by default.
const maxBudget = 1 << 20

// A Pool shares a number of places among tenants, and among the subjects of each. The more
// a caller has, the more places it must leave free: a subject gets at most three fifths of
// those that others have left, and a tenant three quarters. It is safe for concurrent use.
type Pool struct {
	mu   sync.Mutex
	free int
	held map[holder]int
}

// A holder is a subject of a tenant, or with whole set the tenant itself.
type holder struct {
	tenant, subject string
	whole           bool
}

// NewPool returns a Pool whose places are all free.
func NewPool(places int) *Pool { return &Pool{free: places, held: map[holder]int{}} }

// Take takes a place, if the caller may have another. release must then be called once.
func (p *Pool) Take(tenant, subject string) (release func(), ok bool) {
	all, own := holder{tenant: tenant, whole: true}, holder{tenant: tenant, subject: subject}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.held[all]+p.held[own] >= 3*p.free {
		return nil, false
	}
	p.add(1, all, own)
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.add(-1, all, own)
	}, true
}

func (p *Pool) add(places int, holders ...holder) {
	p.free -= places
	for _, h := range holders {
		p.held[h] += places
		if p.held[h] == 0 {
			delete(p.held, h)
		}
	}
}
