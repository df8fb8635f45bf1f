package lanes

import (
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	// behindAfter is the wait for a check from which a tenant counts as behind.
	behindAfter = 3 * time.Second
	// warnEvery is how often that is logged for one tenant.
	warnEvery = time.Minute
)

// A Survey is the sessions that one tick has found waiting for a check. The zero Survey has none.
type Survey struct {
	longest time.Duration
	behind  map[string]delay
}

type delay struct {
	sessions int
	longest  time.Duration
}

// Add notes a session of some tenants that has waited this long.
func (s *Survey) Add(tenants []string, waited time.Duration) {
	s.longest = max(s.longest, waited)
	if waited < behindAfter {
		return
	}
	if s.behind == nil {
		s.behind = map[string]delay{}
	}
	for _, name := range tenants {
		d := s.behind[name]
		s.behind[name] = delay{d.sessions + 1, max(d.longest, waited)}
	}
}

// A Backlog tells the operator of checks that fall behind. The zero Backlog is ready for use,
// and it is safe for concurrent use.
type Backlog struct {
	mu      sync.Mutex
	longest time.Duration
	// warned has when each tenant was named, if that was lately.
	warned map[string]time.Time
}

// Report takes a tick's Survey, and warns of the tenants that are behind.
func (b *Backlog) Report(s *Survey, now time.Time, log *slog.Logger) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.longest = s.longest
	maps.DeleteFunc(b.warned, func(_ string, at time.Time) bool { return now.Sub(at) >= warnEvery })
	for _, name := range slices.Sorted(maps.Keys(s.behind)) {
		if _, lately := b.warned[name]; lately {
			continue
		}
		if b.warned == nil {
			b.warned = map[string]time.Time{}
		}
		b.warned[name] = now
		log.Warn("a tenant's sessions are waiting for their checks, and end if that takes a minute",
			"tenant", name, "sessions", s.behind[name].sessions, "longest", s.behind[name].longest)
	}
}

// Longest returns the longest wait in the last Survey.
func (b *Backlog) Longest() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.longest
}
