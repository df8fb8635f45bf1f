package measure

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/ucon"
)

var crossingTarget = report.Target{Bound: 50, AtMost: true, Unit: " ms"}

// revocation withdraws roles through one follower, one after another, and hears of
// the ends of the sessions at the other. Neither is the writer, which is the longest way.
func (c *clusterBench) revocation(ctx context.Context) error {
	return c.withFleet(ctx, c.few(), 3, func(f *fleet) error {
		ids, err := f.startSessions(ctx, c.few())
		if err != nil {
			return err
		}
		times := make([]float64, c.pace.revocations/2)
		for i := range times {
			elapsed, err := revokeAcross(ctx, f.nodes[1], f.nodes[2], i, ids[i])
			if err != nil {
				return err
			}
			times[i] = milliseconds(elapsed)
		}
		c.row("Role withdrawn through one follower to the `ended` event at another, p99",
			fmt.Sprintf("%s of %s live sessions", report.Count(len(times)), report.Count(len(ids))), percentile(times, 99), crossingTarget,
			fmt.Sprintf("median %s ms; worst %s ms", report.Number(percentile(times, 50)), report.Number(percentile(times, 100))))
		return errors.Join(f.settle(ctx), f.nodes[2].expect(ctx, "pdpd_sessions", float64(len(ids)-len(times))))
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
		if answered <- err; err != nil {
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
