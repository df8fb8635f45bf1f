package ucon

import (
	"cmp"
	"context"
	"time"
)

// sweepInterval is how often Run deletes what has passed its retention.
const sweepInterval = 10 * time.Minute

// Run calls Tick at an interval, and Sweep now and then, until ctx ends or the
// store fails. In that case nobody who watches a session is left waiting.
func (s *Service) Run(ctx context.Context, interval time.Duration) (err error) {
	ticks := time.NewTicker(interval)
	defer ticks.Stop()
	swept := make(chan error, 1)
	swept <- nil
	defer func() { err = cmp.Or(err, <-swept) }()
	for nextSweep := time.Now(); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks.C:
		}
		err = s.Tick()
		// A long sweep must not hold up the ticks.
		if err == nil && len(swept) > 0 && !time.Now().Before(nextSweep) {
			err, nextSweep = <-swept, time.Now().Add(sweepInterval)
			go func() { swept <- s.Sweep(ctx) }()
		}
		if err != nil {
			s.stop(err)
			return err
		}
	}
}

// Tick ends the sessions whose leases have run out. It checks those that have read
// the clock or have ongoing updates, and those with a duty that is overdue.
func (s *Service) Tick() error {
	s.ticking.Lock()
	defer s.ticking.Unlock()
	now := s.now()
	due, _ := read(s, func() (due []*session, _ error) {
		for _, live := range s.live {
			if live.needsTick(now) {
				due = append(due, live)
			}
		}
		return due, nil
	})
	if len(due) == 0 && s.Err() == nil {
		return nil
	}
	var w pending
	return w.finish(s, s.check(&w, due, true))
}

func (s *session) needsTick(now time.Time) bool {
	if at, _ := s.expiry(); s.interest.clock || len(s.Tick) > 0 || !at.After(now) {
		return true
	}
	for i := range s.Duties {
		if d := &s.Duties[i]; d.Every > 0 && now.After(d.Due) {
			return true
		}
	}
	return false
}
