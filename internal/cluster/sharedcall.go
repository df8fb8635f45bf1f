package cluster

import (
	"context"
	"sync"
)

// A sharedCall runs a function for any number of callers, one run at a time. Unlike
// with singleflight, each caller gets the result of a run that began after its call.
type sharedCall struct {
	// run must not panic.
	run func() error

	mu      sync.Mutex
	running bool
	// next is the run that callers are waiting for, and that has not begun.
	next *sharedResult
}

type sharedResult struct {
	done chan struct{}
	err  error
}

// do waits for the next run. If ctx ends first, the run goes on for the other callers.
func (s *sharedCall) do(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	result := s.join()
	select {
	case <-result.done:
		return result.err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s *sharedCall) join() *sharedResult {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = &sharedResult{done: make(chan struct{})}
	}
	if !s.running {
		s.running = true
		go s.runWhileNeeded()
	}
	return s.next
}

func (s *sharedCall) runWhileNeeded() {
	for result := s.takeNext(); result != nil; result = s.takeNext() {
		result.err = s.run()
		close(result.done)
	}
}

func (s *sharedCall) takeNext() *sharedResult {
	s.mu.Lock()
	defer s.mu.Unlock()
	result := s.next
	s.next, s.running = nil, result != nil
	return result
}
