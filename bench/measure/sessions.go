package measure

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// A sessionBench takes the measures of usage control, which share their drivers.
type sessionBench struct {
	*bench
	// drivers has the working tree's, and then the baseline's if there is one.
	drivers []*contender.Sessions
}

// sessions imports the subjects, starts the sessions, and takes the wanted measures of usage control.
func (b *bench) sessions(ctx context.Context) error {
	dir := filepath.Join(b.Out, "sessions")
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	s := &sessionBench{bench: b}
	defer s.close()
	if err := s.startDrivers(ctx, dir); err != nil {
		return err
	}
	b.note("Usage control was measured with %s stored subjects and %s live sessions, on a synced file and with the audit log on.",
		report.Count(b.pace.subjects), report.Count(b.pace.sessions))

	log.Printf("starting %s sessions", report.Count(b.pace.sessions))
	gained, err := interleave(1, s.drivers, (*contender.Sessions).StartAll)
	if err != nil {
		return err
	}
	// policy-change is last, because it ends all sessions.
	for _, m := range []struct {
		name string
		run  func() error
	}{
		{"session-heap", func() error { s.reportHeap(gained); return nil }},
		{"idle", s.idle}, {"revocation", s.revocation}, {"stored", s.stored}, {"policy-change", s.policyChange},
	} {
		if !b.wants(m.name) {
			continue
		}
		log.Print("measuring ", m.name)
		for _, d := range s.drivers {
			if err := d.Expect(b.pace.sessions); err != nil {
				return fmt.Errorf("before %s: %w", m.name, err)
			}
		}
		if err := m.run(); err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	for _, d := range s.drivers {
		if err := d.Stop(); err != nil {
			return err
		}
	}
	return nil
}

// startDrivers has the drivers import their subjects in parallel, since that is not timed.
func (s *sessionBench) startDrivers(ctx context.Context, dir string) error {
	ours, err := contender.Trucon.BuildSessions(ctx, s.module(), s.bin())
	if err != nil {
		return err
	}
	programs := []*contender.Program{ours}
	if s.baseline != nil {
		programs = append(programs, s.baseline.Sessions)
	}
	log.Printf("importing %s subjects", report.Count(s.pace.subjects))
	s.drivers = make([]*contender.Sessions, len(programs))
	errs := make([]error, len(programs))
	var wg sync.WaitGroup
	for i, program := range programs {
		wg.Go(func() {
			own := filepath.Join(dir, strconv.Itoa(i))
			errs[i] = os.MkdirAll(own, 0o755)
			if errs[i] == nil {
				s.drivers[i], errs[i] = program.StartSessions(ctx, own, s.pace.subjects, s.pace.sessions)
			}
		})
	}
	wg.Wait()
	return errors.Join(errs...)
}

func (s *sessionBench) close() {
	for _, d := range s.drivers {
		if d != nil {
			d.Close()
		}
	}
}

// reportHeap takes the bytes that each driver's live heap gained when its sessions started.
func (s *sessionBench) reportHeap(gained [][]int64) {
	perSession := func(bytes int64) float64 { return float64(bytes) / float64(s.pace.sessions) }
	s.row("Live heap per session", "with its subject and a watcher", perSession(gained[0][0]),
		report.Target{Bound: 2_000, AtMost: true, Unit: " B"}, fmt.Sprintf("%s MB in all", report.Number(float64(gained[0][0])/megabyte)))
	addToBaseline(s.bench, "session-heap, B per session", gained, perSession)
}

// forcedCollection is how often the Go runtime collects in a process that is idle.
const forcedCollection = 2 * time.Minute

// idle measures the processor time of a driver that only ticks. It watches too
// briefly to see a forced collection, so it adds the share of one.
func (s *sessionBench) idle() error {
	type percentages struct{ ticks, collections float64 }
	samples, err := interleave(1, s.drivers, func(d *contender.Sessions) (percentages, error) {
		ticking, collecting, err := d.Idle(s.pace.idleTime)
		return percentages{100 * ticking.Seconds() / s.pace.idleTime.Seconds(), 100 * collecting.Seconds() / forcedCollection.Seconds()}, err
	})
	if err != nil {
		return err
	}
	total := func(p percentages) float64 { return p.ticks + p.collections }
	ours := samples[0][0]
	s.row("Idle sessions", "share of a core", total(ours), report.Target{Bound: 2, AtMost: true, Unit: "%"},
		fmt.Sprintf("ticks %s%%; collections %s%%", report.Number(ours.ticks), report.Number(ours.collections)))
	addToBaseline(s.bench, "idle, % of a core", samples, total)
	return nil
}

// revocationRounds divides the number of revocations of every pace.
const revocationRounds = 20

// revocation suspends subjects one after another, and times the ends of their sessions.
// The Service checks before it acknowledges, so the time from the call's start says more.
func (s *sessionBench) revocation() error {
	step, perRound := s.pace.sessions/s.pace.revocations, s.pace.revocations/revocationRounds
	revoked := map[*contender.Sessions]int{}
	rounds, err := interleave(revocationRounds, s.drivers, func(d *contender.Sessions) ([]contender.Revocation, error) {
		first := revoked[d] * step
		revoked[d] += perRound
		return d.Revoke(first, step, perRound)
	})
	if err != nil {
		return err
	}
	for _, d := range s.drivers {
		if err := d.Restore(0, step, revoked[d]); err != nil {
			return err
		}
	}

	fromStart := func(r contender.Revocation) float64 { return milliseconds(r.Ended) }
	fromAcknowledgement := func(r contender.Revocation) float64 { return milliseconds(max(0, r.Ended-r.Acknowledged)) }
	call := func(r contender.Revocation) float64 { return milliseconds(r.Acknowledged) }
	ours := slices.Concat(rounds[0]...)
	row := func(name string, times []float64, more string) {
		s.row("Attribute change to the end of its session, p99", name, percentile(times, 99), report.Target{Bound: 10, AtMost: true, Unit: " ms"},
			fmt.Sprintf("median %s ms; worst %s ms%s", report.Number(percentile(times, 50)), report.Number(percentile(times, 100)), more))
	}
	row("from the acknowledgement", figures(ours, fromAcknowledgement), "; an end before it counts as 0")
	row("from the start of the call", figures(ours, fromStart),
		fmt.Sprintf("; p99 of the call, with its sync, %s ms", report.Number(percentile(figures(ours, call), 99))))

	// A round has too few revocations for a p99, so that is taken over the whole run.
	var wholeRun [][][]contender.Revocation
	for _, r := range rounds {
		wholeRun = append(wholeRun, [][]contender.Revocation{slices.Concat(r...)})
	}
	at := func(p int, figure func(contender.Revocation) float64) func([]contender.Revocation) float64 {
		return func(r []contender.Revocation) float64 { return percentile(figures(r, figure), p) }
	}
	addToBaseline(s.bench, "revocation, median to the session's end, ms", rounds, at(50, fromStart))
	addToBaseline(s.bench, "revocation, p99 to the session's end, ms", wholeRun, at(99, fromStart))
	addToBaseline(s.bench, "revocation, median of the call, ms", rounds, at(50, call))
	return nil
}

// stored times decisions on cached stored attributes against the same decisions
// with the attributes in the request, and the bare engine on the latter.
func (s *sessionBench) stored() error {
	type decideTrial struct {
		driver  *contender.Sessions
		decider population.Decider
	}
	var trials []decideTrial
	for _, decider := range []population.Decider{population.ServiceByID, population.ServiceInFull, population.EngineInFull} {
		for _, d := range s.drivers {
			trials = append(trials, decideTrial{d, decider})
		}
	}
	samples, err := interleave(s.pace.rounds, trials, func(t decideTrial) (time.Duration, error) {
		return t.driver.Decide(t.decider, 2*s.pace.runTime)
	})
	if err != nil {
		return err
	}
	byDecider := slices.Collect(slices.Chunk(samples, len(s.drivers)))
	ours := func(d population.Decider) float64 { return median(figures(byDecider[d][0], microseconds)) }
	stored, given, bare := ours(population.ServiceByID), ours(population.ServiceInFull), ours(population.EngineInFull)
	s.row("Cached stored attributes against those in the request", "`Service.Decide`", stored/given, report.AtMost(3),
		fmt.Sprintf("%s µs; %s µs; the bare engine %s µs", report.Number(stored), report.Number(given), report.Number(bare)))
	addToBaseline(s.bench, "stored, attributes in the store, µs", byDecider[population.ServiceByID], microseconds)
	addToBaseline(s.bench, "stored, attributes in the request, µs", byDecider[population.ServiceInFull], microseconds)
	return nil
}

// policyChange times uploads of the policy that decides every session.
func (s *sessionBench) policyChange() error {
	upload := func(d *contender.Sessions, leastClearance, survivors int) (time.Duration, error) {
		took, err := d.PutPolicy(leastClearance)
		if err != nil {
			return 0, err
		}
		return took, d.Expect(survivors)
	}
	uploads := map[*contender.Sessions]int{} // each upload must differ from the one before
	surviving, err := interleave(s.pace.longRounds, s.drivers, func(d *contender.Sessions) (time.Duration, error) {
		leastClearance := population.MinClearance - uploads[d]
		uploads[d]++
		return upload(d, leastClearance, s.pace.sessions)
	})
	if err != nil {
		return err
	}
	ending, err := interleave(1, s.drivers, func(d *contender.Sessions) (time.Duration, error) {
		return upload(d, population.MaxClearance+1, 0)
	})
	if err != nil {
		return err
	}
	const measure = "Policy change that touches every session"
	target := report.Target{Bound: 1, AtMost: true, Unit: " s"}
	s.row(measure, "all survive", median(figures(surviving[0], time.Duration.Seconds)), target, "")
	s.row(measure, "all end", ending[0][0].Seconds(), target, "timed once")
	addToBaseline(s.bench, "policy-change, all survive, s", surviving, time.Duration.Seconds)
	addToBaseline(s.bench, "policy-change, all end, s", ending, time.Duration.Seconds)
	return nil
}
