package measure

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/neighbour"
	"github.com/trucon/trucon/bench/report"
)

// A build is a pdpd to measure: the working tree's, or the baseline's.
type build struct {
	title, program string
	ours           bool
}

// builds returns the working tree's first.
func (b *bench) builds(ctx context.Context) ([]build, error) {
	builds := []build{{"the working tree", filepath.Join(b.bin(), "pdpd"), true}}
	if b.baseline != nil {
		builds = append(builds, build{b.baseline.Title, b.baseline.Server, false})
	}
	return builds, contender.BuildGo(ctx, b.Root, "./pdpd", builds[0].program)
}

// withServer runs a build with a new data folder, set up as a neighbour needs it.
func (b *bench) withServer(ctx context.Context, pdpd build, n neighbour.Neighbour, use func(s *server, operatorToken string) error) error {
	data := filepath.Join(b.Out, "data")
	if err := os.RemoveAll(data); err != nil {
		return err
	}
	defer os.RemoveAll(data)
	command := []string{pdpd.program, "serve", "--listen", "127.0.0.1:0", "--data", data}
	if n.Room > 0 && pdpd.ours { // The baseline may not have the flag.
		var disk unix.Statfs_t
		if err := unix.Statfs(b.Out, &disk); err != nil {
			return err
		}
		command = append(command, "--disk-reserve", strconv.FormatUint(disk.Bavail*uint64(disk.Bsize)-uint64(n.Room), 10))
	}
	if n.Descriptors > 0 {
		command = append([]string{"/bin/sh", "-c", fmt.Sprintf(`ulimit -n %d && exec "$@"`, n.Descriptors), "sh"}, command...)
	}
	s, err := startServer(ctx, command[0], command[1:]...)
	if err != nil {
		return err
	}
	defer s.stop()
	operator, err := operatorClient(s, data)
	if err != nil {
		return err
	}
	return use(s, operator.token)
}

// A comparison has a witness's rounds with its neighbour idle and at work, and counts the neighbour's calls.
type comparison struct {
	idle, loaded  []*neighbour.Times
	done, refused int
}

// neighbours times the tenant B while the tenant A does one costly thing after another.
func (b *bench) neighbours(ctx context.Context) error {
	builds, err := b.builds(ctx)
	if err != nil {
		return err
	}
	program, err := contender.BuildNeighbour(ctx, b.module(), b.bin())
	if err != nil {
		return err
	}
	sheet := b.report.Sheet("B's times in ms, idle and beside A, and A's calls", "A does", "Revocation p99, idle", "beside A", "Clock, latest, idle", "beside A",
		"Start p99, idle", "beside A", "Decision p99, idle", "beside A", "B's failures", "A's calls done", "refused")
	for _, n := range neighbour.All() {
		if !slices.Contains(b.Neighbours, n.Name) {
			continue
		}
		for _, pdpd := range builds {
			log.Printf("timing %s beside the neighbour %s", pdpd.title, n.Name)
			var c comparison
			err := b.withServer(ctx, pdpd, n, func(s *server, token string) (err error) {
				c, err = b.compareBeside(ctx, program, n, s.url, token)
				return err
			})
			switch {
			case err != nil && (pdpd.ours || ctx.Err() != nil):
				return fmt.Errorf("the neighbour %s: %w", n.Name, err)
			case err != nil:
				b.note("**%s could not be measured beside %s**: %v", pdpd.title, n.Title, err)
			case pdpd.ours:
				b.reportComparison(n, c)
				sheet.Add(n.Title, c.figures()...)
			default:
				sheet.Add("the same, on "+pdpd.title, c.figures()...)
			}
		}
	}
	b.note("Beside each neighbour, B had %d idle and %d loaded rounds of %v in turns, with 100 starts, 100 revocations and 200 decisions a second. "+
		"A p99 is over all those rounds. A call of B's that failed counts as %v.", b.pace.longRounds, b.pace.longRounds, b.pace.witnessTime, neighbour.Timeout)
	return nil
}

func (b *bench) compareBeside(ctx context.Context, program *contender.Program, n neighbour.Neighbour, url, token string) (c comparison, _ error) {
	const warmUp = 200 * time.Millisecond
	a, err := program.StartNeighbour(ctx, n.Name, url, token, b.pace.scale)
	if err != nil {
		return c, err
	}
	defer a.Close()
	tenant, err := neighbour.NewTenant(ctx, url, token, "b")
	if err != nil {
		return c, err
	}
	witness, err := neighbour.NewWitness(ctx, tenant, warmUp+time.Duration(2*b.pace.longRounds)*b.pace.witnessTime)
	if err != nil {
		return c, err
	}
	if failures := witness.Round(ctx, warmUp).Failures; len(failures) > 0 {
		return c, failures[0]
	}
	round := func() *neighbour.Times {
		times := witness.Round(ctx, b.pace.witnessTime)
		if len(times.Failures) > 0 {
			log.Printf("%d of B's calls have failed; the first: %v", len(times.Failures), times.Failures[0])
		}
		return times
	}
	for range b.pace.longRounds {
		c.idle = append(c.idle, round())
		if err := a.Begin(); err != nil {
			return c, err
		}
		c.loaded = append(c.loaded, round())
		done, refused, err := a.Stop()
		if err != nil {
			return c, err
		}
		c.done, c.refused = c.done+done, c.refused+refused
		time.Sleep(warmUp) // for the server to finish what it does in the background
	}
	return c, nil
}

// A kindOfTime picks the samples of one kind of call from a round.
type kindOfTime func(*neighbour.Times) []time.Duration

func revocationTimes(t *neighbour.Times) []time.Duration { return t.Revocations }
func latenessTimes(t *neighbour.Times) []time.Duration   { return t.Lateness }
func startTimes(t *neighbour.Times) []time.Duration      { return t.Starts }
func decisionTimes(t *neighbour.Times) []time.Duration   { return t.Decisions }

// at returns a percentile of some rounds together, in milliseconds.
func (kind kindOfTime) at(p int, rounds ...*neighbour.Times) float64 {
	var all []time.Duration
	for _, round := range rounds {
		all = append(all, kind(round)...)
	}
	return percentile(figures(all, milliseconds), p)
}

func (c comparison) figures() (all []float64) {
	for _, f := range []struct {
		kind       kindOfTime
		percentile int
	}{{revocationTimes, 99}, {latenessTimes, 100}, {startTimes, 99}, {decisionTimes, 99}} {
		all = append(all, f.kind.at(f.percentile, c.idle...), f.kind.at(f.percentile, c.loaded...))
	}
	failures := 0
	for _, round := range slices.Concat(c.idle, c.loaded) {
		failures += len(round.Failures)
	}
	return append(all, float64(failures), float64(c.done), float64(c.refused))
}

func (b *bench) reportComparison(n neighbour.Neighbour, c comparison) {
	ratio := func(measure string, kind kindOfTime, bound float64) {
		ratios := make([]float64, len(c.idle))
		for i := range ratios {
			ratios[i] = kind.at(99, c.loaded[i]) / kind.at(99, c.idle[i])
		}
		idle, loaded := kind.at(99, c.idle...), kind.at(99, c.loaded...)
		b.row(measure, n.Title, loaded/idle, report.AtMost(bound), fmt.Sprintf("%s ms; idle %s ms; rounds %s× to %s×; median %s×",
			report.Number(loaded), report.Number(idle), report.Number(slices.Min(ratios)), report.Number(slices.Max(ratios)),
			report.Number(kind.at(50, c.loaded...)/kind.at(50, c.idle...))))
	}
	ratio("B's revocation by a change, p99 against idle", revocationTimes, 2)
	ticks := func(rounds []*neighbour.Times) float64 {
		return kindOfTime(latenessTimes).at(100, rounds...) / milliseconds(defaultTick)
	}
	b.row("B's revocation by the clock, latest", n.Title, ticks(c.loaded), report.Target{Bound: withinOneTick, AtMost: true, Unit: " ticks"},
		fmt.Sprintf("idle %s ticks", report.Number(ticks(c.idle))))
	ratio("B's durable starts, p99 against idle", startTimes, 3)
	ratio("B's decisions, p99 against idle", decisionTimes, 3)
}

// withinOneTick allows 20 ms for the tick to store the end, and for the event to arrive.
const withinOneTick = 1.02

// defaultTick is that of pdpd.
const defaultTick = time.Second
