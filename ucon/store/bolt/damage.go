package bolt

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/wait"
)

// OnDamage has notify called when s first meets damage, before the call that met it returns.
// notify must not use s. A Service calls OnDamage itself.
func (s *Store) OnDamage(notify func(error)) {
	s.notifying.Lock()
	defer s.notifying.Unlock()
	s.onDamage = append(s.onDamage, notify)
}

func (s *Store) notifyDamage(damage error) {
	s.notifying.Lock()
	defer s.notifying.Unlock()
	for _, notify := range s.onDamage {
		notify(fmt.Errorf("%s: %w", s.path, damage))
	}
}

// All records are checked again and again, so that damage is found before a request needs them.
// The pause after a pass is scrubPauseFactor times as long as the pass, and at least minScrubPause.
const (
	minScrubPause    = 5 * time.Second
	scrubPauseFactor = 100
)

func (s *Store) startScrubbing() {
	ctx, cancel := context.WithCancel(context.Background())
	var scrubbing sync.WaitGroup
	s.stopScrubbing = func() {
		cancel()
		scrubbing.Wait()
	}
	if !s.options.Scratch {
		scrubbing.Go(func() { s.scrub(ctx) })
	}
}

func (s *Store) scrub(ctx context.Context) {
	for pause := minScrubPause; wait.Sleep(ctx, pause); {
		s.mu.RLock()
		file := s.file
		s.mu.RUnlock()
		start := time.Now()
		// Damage goes to notifyDamage. A restore does not wait for the pass, but closes its file.
		_ = file.Scrub(ctx)
		pause = max(minScrubPause, scrubPauseFactor*time.Since(start))
	}
}
