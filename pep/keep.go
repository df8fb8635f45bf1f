package pep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

const (
	renewalsPerLease = 3
	// endTimeout bounds the attempts to tell the PDP of the end.
	endTimeout = 5 * time.Second
)

// keep does all of a session's work in the background.
func (s *Session) keep(expires time.Time) {
	defer close(s.done)
	var watching sync.WaitGroup
	watching.Go(s.watch)
	expires = s.renewUntilCancelled(expires)
	watching.Wait()
	if !s.revoked || s.bytes.Load() > s.reported {
		s.endErr = s.tellEnd(min(endTimeout, time.Until(expires)))
	}
}

// renewUntilCancelled returns when the last lease expires.
//
// A lease is counted from when its request was sent. The PDP counts from when that
// arrived, so whatever the delay and the two clocks say, ours runs out first.
func (s *Session) renewUntilCancelled(expires time.Time) time.Time {
	expiry := time.AfterFunc(time.Until(expires), s.expire)
	defer expiry.Stop()
	interval := s.lease / renewalsPerLease
	retry := wait.Backoff{Limit: interval / 2}
	for delay := time.Until(expires) - s.lease + interval; wait.Sleep(s.ctx, delay); {
		sent := time.Now()
		if err := s.renew(interval); err != nil {
			delay = retry.Next()
			continue
		}
		expires, delay = sent.Add(s.lease), interval-time.Since(sent)
		expiry.Reset(time.Until(expires))
		retry.Reset()
	}
	return expires
}

// renew gives up in time for another attempt, since a connection can die in silence.
func (s *Session) renew(timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(s.ctx, timeout)
	defer cancel()
	s.mu.Lock()
	events := s.events
	s.mu.Unlock()

	shown, err := s.pdp.renew(ctx, s.id, s.bytes.Load())

	s.mu.Lock()
	defer s.mu.Unlock()
	switch s.failure = err; {
	case isFinal(err):
		s.cancel(err)
	case err != nil:
	case s.events == events || shown.State == ucon.Ended: // or else an event may be newer
		s.learn(shown)
	}
	return err
}

func (s *Session) expire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	failure := cmp.Or(s.failure, ErrUnreachable)
	if !errors.Is(failure, ErrUnreachable) {
		failure = unreachable(failure)
	}
	s.cancel(fmt.Errorf("the lease of %v has run out: %w", s.lease, failure))
}

// watch follows the session's events. It does not extend the lease.
func (s *Session) watch() {
	retry := wait.Backoff{Limit: s.lease / renewalsPerLease}
	for more := true; more; more = wait.Sleep(s.ctx, retry.Next()) {
		opened := time.Now()
		err := s.pdp.watch(s.ctx, s.id, func(shown ucon.Session) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.events++
			s.learn(shown)
		})
		if isFinal(err) {
			s.cancel(err)
		}
		if time.Since(opened) > retry.Limit {
			retry.Reset()
		}
	}
}

// learn takes in what the PDP has shown. The caller holds mu.
func (s *Session) learn(shown ucon.Session) {
	if s.duties = shown.Duties; shown.State == ucon.Ended {
		s.revoked, s.reported = true, shown.Bytes
		s.cancel(&Revocation{shown.Reason, shown.Detail})
	}
}

// tellEnd ends the session at the PDP, and gives the total of its bytes even if it
// has ended there. Unlike a start, that is safe to repeat.
func (s *Session) tellEnd(timeout time.Duration) error {
	s.reported = s.bytes.Load()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), timeout)
	defer cancel()
	for retry := (wait.Backoff{Limit: time.Second}); ; {
		_, err := s.pdp.end(ctx, s.id, s.reported)
		if !errors.Is(err, ErrUnreachable) || !wait.Sleep(ctx, retry.Next()) {
			return err
		}
	}
}
