package measure

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/ucon"
)

var clusterRevocationTarget = report.Target{Bound: 50, AtMost: true, Unit: " ms"}

// revocation withdraws roles through one follower, one after another, and watches
// the sessions end at the other. Neither is the leader, so this is the longest path.
func (c *clusterBench) revocation(ctx context.Context) error {
	return c.withCluster(ctx, c.smallCount(), 3, func(tc *testCluster) error {
		ids, err := tc.startSessions(ctx, c.smallCount())
		if err != nil {
			return err
		}
		times := make([]float64, c.pace.revocations/2)
		for i := range times {
			elapsed, err := revokeAcross(ctx, tc.nodes[1], tc.nodes[2], i, ids[i])
			if err != nil {
				return err
			}
			times[i] = milliseconds(elapsed)
		}
		c.row("Role withdrawn through one follower to the `ended` event at another, p99",
			fmt.Sprintf("%s of %s live sessions", report.Count(len(times)), report.Count(len(ids))), percentile(times, 99), clusterRevocationTarget,
			fmt.Sprintf("median %s ms; worst %s ms", report.Number(percentile(times, 50)), report.Number(percentile(times, 100))))
		return errors.Join(tc.awaitQuiet(ctx), tc.nodes[2].expect(ctx, "pdpd_sessions", float64(len(ids)-len(times))))
	})
}

// revokeAcross returns the time from the start of the request to the event.
func revokeAcross(ctx context.Context, through, watcher *node, subject int, session string) (time.Duration, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	stream, err := watcher.open(ctx, "GET /v1/sessions/"+session+"/events", nil, 0)
	if err != nil {
		return 0, err
	}
	defer stream.Close()
	events := bufio.NewScanner(stream)
	if _, err := awaitEvent(events, string(ucon.Accessing)); err != nil {
		return 0, err
	}
	start, answered := time.Now(), make(chan error, 1)
	go func() {
		_, err := through.call(ctx, "DELETE "+population.RolePath(subject), "")
		answered <- err
		if err != nil {
			cancel()
		}
	}()
	data, err := awaitEvent(events, string(ucon.Ended))
	elapsed := time.Since(start)
	if err == nil && !strings.Contains(data, fmt.Sprintf(`"reason":%q`, ucon.ReasonNotApplicable)) {
		err = fmt.Errorf("a session has ended for another reason: %s", data)
	}
	return elapsed, errors.Join(<-answered, err)
}

// awaitEvent returns the line of data of the next event with that name.
func awaitEvent(lines *bufio.Scanner, name string) (string, error) {
	for lines.Scan() {
		if lines.Text() == "event: "+name && lines.Scan() {
			return lines.Text(), nil
		}
	}
	return "", errors.Join(fmt.Errorf("the stream has ended without the event %s", name), lines.Err())
}

// takeover starts many sessions, adds a node, and kills the leader. Each is timed once.
func (c *clusterBench) takeover(ctx context.Context) error {
	sessions := c.pace.sessions
	return c.withCluster(ctx, sessions, 2, func(tc *testCluster) error {
		log.Printf("starting %s sessions", report.Count(sessions))
		if _, err := tc.startSessions(ctx, sessions); err != nil {
			return err
		}
		start := time.Now()
		joined, err := tc.add(ctx)
		if err != nil {
			return err
		}
		joining := time.Since(start)

		title := fmt.Sprintf("With %s live sessions, each of a subject of its own", report.Count(sessions))
		sizes := c.report.Sheet(title, "Node", "Resident MB", "Peak resident MB")
		for i, name := range []string{"leader", "follower that forwarded the starts", "follower that has just joined"} {
			sizes.Add(name, memoryMegabytes(tc.nodes[i].pid, "VmRSS"), memoryMegabytes(tc.nodes[i].pid, "VmHWM"))
		}
		outage, terms, err := tc.killLeader(ctx, joined)
		if err != nil {
			return err
		}
		times := c.report.Sheet(title, "Timed once", "Seconds")
		times.Add("from the start of a new node until it is ready", joining.Seconds())
		times.Add("from SIGKILL of the leader to the next acknowledged change", outage.Seconds())
		if terms > 1 {
			c.note("**The lease changed hands %d times in the takeover.**", terms)
		}
		return joined.expect(ctx, "pdpd_sessions", float64(sessions))
	})
}

// killLeader returns the time until a change through a follower is acknowledged, and how often the lease was taken until then.
func (tc *testCluster) killLeader(ctx context.Context, through *node) (outage time.Duration, terms uint64, _ error) {
	before, err := tc.Store.Head(ctx)
	if err != nil {
		return 0, 0, err
	}
	if err := tc.awaitQuiet(ctx); err != nil {
		return 0, 0, err
	}
	start := time.Now()
	tc.nodes[0].stop()
	err = await(ctx, func() error {
		return onlyError(through.call(ctx, "PATCH /v1/subjects/"+population.SubjectID(0), `{"attributes":{"email":"new@example.com"}}`))
	})
	outage = time.Since(start)
	if err != nil {
		return 0, 0, err
	}
	after, err := tc.Store.Head(ctx)
	return outage, after.Term - before.Term, err
}
