package measure

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/ucon"
)

// revocation suspends subjects one after another, and times the ends of their sessions.
// The Service checks before it acknowledges, so the time from the call's start tells more.
func (b *bench) revocation(ctx context.Context, p *population.Population) error {
	n, step := b.pace.revocations, b.pace.sessions/b.pace.revocations
	var fromAcknowledgement, fromStart, calls []time.Duration
	for i := range n {
		acknowledged, ended, err := revoke(ctx, p, i*step)
		if err != nil {
			return err
		}
		fromAcknowledgement = append(fromAcknowledgement, max(0, ended-acknowledged))
		fromStart, calls = append(fromStart, ended), append(calls, acknowledged)
	}
	row := func(name string, times []time.Duration, more string) {
		b.row("Attribute change to the end of its session, p99", name, percentile(times, 99), report.Target{Bound: 10, AtMost: true, Unit: " ms"},
			fmt.Sprintf("median %s ms; worst %s ms%s", report.Number(percentile(times, 50)), report.Number(percentile(times, 100)), more))
	}
	row("from the acknowledgement", fromAcknowledgement, "; an end before it counts as 0")
	row("from the start of the call", fromStart, fmt.Sprintf("; p99 of the call, with its sync, %s ms", report.Number(percentile(calls, 99))))
	return population.AtOnce(ctx, n, func(i int) error {
		if err := p.Suspend(i*step, false); err != nil {
			return err
		}
		return p.Start(i * step)
	})
}

// revoke returns the times from the start of a change to its return, and to the waking of a watcher.
func revoke(ctx context.Context, p *population.Population, session int) (acknowledged, ended time.Duration, err error) {
	id := p.ID(session)
	changed, err := p.WatchSession(population.PEP(), id)
	if err != nil {
		return 0, 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	woken := make(chan time.Time, 1)
	go func() {
		select {
		case <-changed:
		case <-ctx.Done():
		}
		woken <- time.Now()
	}()
	start := time.Now()
	if err := p.Suspend(session, true); err != nil {
		return 0, 0, err
	}
	acknowledged = time.Since(start)
	ended = (<-woken).Sub(start)
	s, err := p.Session(population.PEP(), id)
	if err == nil && s.Reason != ucon.ReasonDenied {
		err = fmt.Errorf("the session of a suspended subject is %s, with the reason %q", s.State, s.Reason)
	}
	return acknowledged, ended, errors.Join(err, ctx.Err())
}

// percentile is by nearest rank, and in milliseconds.
func percentile(times []time.Duration, p int) float64 {
	return 1000 * slices.Sorted(slices.Values(times))[(len(times)*p+99)/100-1].Seconds()
}
