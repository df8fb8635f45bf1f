package measure

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// takeover starts many sessions, adds a node, and kills the writer. Each is timed once.
func (c *clusterBench) takeover(ctx context.Context) error {
	sessions := c.pace.sessions
	return c.withFleet(ctx, sessions, 2, func(f *fleet) error {
		log.Printf("starting %s sessions", report.Count(sessions))
		if _, err := f.startSessions(ctx, sessions); err != nil {
			return err
		}
		start := time.Now()
		joined, err := f.add(ctx)
		if err != nil {
			return err
		}
		joining := time.Since(start)

		title := fmt.Sprintf("With %s live sessions, each of a subject of its own", report.Count(sessions))
		sizes := c.report.Sheet(title, "Node", "Resident MB", "Peak resident MB")
		for i, name := range []string{"writer", "follower that forwarded the starts", "follower that has just joined"} {
			sizes.Add(name, memory(f.nodes[i].pid, "VmRSS"), memory(f.nodes[i].pid, "VmHWM"))
		}
		outage, terms, err := f.killWriter(ctx, joined)
		if err != nil {
			return err
		}
		times := c.report.Sheet(title, "Timed once", "Seconds")
		times.Add("from the start of a new node until it is ready", joining.Seconds())
		times.Add("from SIGKILL of the writer to the next acknowledged change", outage.Seconds())
		if terms > 1 {
			c.note("**The lease changed hands %d times in the takeover.**", terms)
		}
		return joined.expect(ctx, "pdpd_sessions", float64(sessions))
	})
}

// killWriter returns the time until a change through a follower is acknowledged, and the claims made until then.
func (f *fleet) killWriter(ctx context.Context, through *node) (outage time.Duration, terms uint64, _ error) {
	before, err := f.Store.Head(ctx)
	if err = errors.Join(err, f.settle(ctx)); err != nil {
		return 0, 0, err
	}
	start := time.Now()
	f.nodes[0].stop()
	err = await(ctx, func() error {
		return errorOf(through.call(ctx, "PATCH /v1/subjects/"+population.SubjectID(0), `{"attributes":{"email":"new@example.com"}}`))
	})
	if outage = time.Since(start); err != nil {
		return 0, 0, err
	}
	after, err := f.Store.Head(ctx)
	return outage, after.Term - before.Term, err
}
