package neighbour

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/trucon/trucon/bench/workload"
)

// A Witness makes its calls on a schedule, and not each after the one before. A server that
// stalls for a second thus spoils a second's worth of samples, and not just one.
const (
	revocationInterval = 10 * time.Millisecond
	decisionInterval   = 5 * time.Millisecond
	glanceInterval     = 50 * time.Millisecond
	// Timeout is what a call counts as that fails, or takes longer.
	Timeout = 10 * time.Second
	// glance is how long [workload.Cleared] permits one.
	glance = time.Second
)

// A Witness is a tenant with light, steady work.
type Witness struct {
	*Tenant
	// revoked counts the subjects that have lost their clearance. The subject 0 never does.
	revoked int
}

// Times are those of one round.
type Times struct {
	// Starts are durable. Revocations last from the call that changes a subject to the event of its session's end.
	Starts, Revocations, Decisions []time.Duration
	// Lateness lasts from when a session's time is up to the event of its end.
	Lateness []time.Duration
	Failures []error
}

// NewWitness stores enough subjects for rounds of that length in all.
func NewWitness(ctx context.Context, t *Tenant, total time.Duration) (*Witness, error) {
	subjects := 1 + int(total/revocationInterval)
	return &Witness{Tenant: t}, t.fill(ctx, workload.Cleared(), subjects, fmt.Sprintf(`{%q:1}`, workload.Clearance()), "{}")
}

// Round makes calls for a length of time, and waits for their outcomes. Sessions that the clock
// ends start during its first second, and so cover all phases of a tick.
func (w *Witness) Round(ctx context.Context, length time.Duration) *Times {
	var (
		times Times
		mu    sync.Mutex
		calls sync.WaitGroup
	)
	record := func(into *[]time.Duration, took time.Duration, err error) {
		mu.Lock()
		defer mu.Unlock()
		if err != nil {
			took, times.Failures = Timeout, append(times.Failures, err)
		}
		*into = append(*into, took)
	}
	schedule := func(interval, length time.Duration, call func(ctx context.Context, i int)) {
		calls.Go(func() {
			begin := time.Now()
			for i := range int(length / interval) {
				time.Sleep(time.Until(begin.Add(time.Duration(i) * interval)))
				calls.Go(func() {
					ctx, cancel := context.WithTimeout(ctx, Timeout)
					defer cancel()
					call(ctx, i)
				})
			}
		})
	}

	first, request := 1+w.revoked, w.decision(0)
	w.revoked += int(length / revocationInterval)
	schedule(revocationInterval, length, func(ctx context.Context, i int) {
		begin := time.Now()
		s, err := w.start(ctx, first+i, "read")
		record(&times.Starts, time.Since(begin), err)
		var took time.Duration
		if err == nil {
			took, err = w.revoke(ctx, first+i, s)
		}
		record(&times.Revocations, took, err)
	})
	schedule(decisionInterval, length, func(ctx context.Context, _ int) {
		begin := time.Now()
		err := w.decide(ctx, request)
		record(&times.Decisions, time.Since(begin), err)
	})
	schedule(glanceInterval, min(length, time.Second), func(ctx context.Context, _ int) {
		s, err := w.start(ctx, 0, "glance")
		var ended time.Time
		if err == nil {
			ended, err = w.awaitEnd(ctx, s, func() {})
		}
		record(&times.Lateness, ended.Sub(s.Started.Add(glance)), err)
	})
	calls.Wait()
	return &times
}

func (w *Witness) revoke(ctx context.Context, subject int, s session) (time.Duration, error) {
	var (
		change    sync.WaitGroup
		begin     time.Time
		changeErr error
	)
	ended, err := w.awaitEnd(ctx, s, func() {
		change.Go(func() {
			begin = time.Now()
			_, changeErr = w.call(ctx, w.admin, "PATCH /v1/subjects/"+w.id(subject), fmt.Appendf(nil, `{"attributes":{%q:0}}`, workload.Clearance()))
		})
	})
	change.Wait()
	return ended.Sub(begin), errors.Join(changeErr, err)
}
