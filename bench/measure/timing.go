package measure

import (
	"math"
	"slices"
	"time"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
)

// A pace says how long to measure for, and at what sizes.
type pace struct {
	// rounds is the number of runs of each trial, and runTime the length of one.
	rounds  int
	runTime time.Duration
	// warmMin and warmMax bound the warm-up of an engine with a JIT compiler, in runs.
	warmMin, warmMax int
	// longRounds is for what takes seconds: loading, and wrk, which runs for wrkTime.
	longRounds int
	wrkTime    time.Duration
	// checked is the most requests that a peer answers in parsed form, and checkedText as XML.
	// checkedLarge takes the place of checked where a peer needs milliseconds for each.
	checked, checkedText, checkedLarge int
	// subjects are stored, sessions are live, and revocations are timed.
	subjects, sessions, revocations int
	// idleTime is how long idle sessions are watched for.
	idleTime time.Duration
	// witnessTime is the length of a round beside a neighbour, and scale divides what that stores.
	witnessTime time.Duration
	scale       int
	// decisions fill the smaller audit logs.
	decisions int
}

var (
	fullPace = pace{
		rounds: 5, runTime: 150 * time.Millisecond, warmMin: 10, warmMax: 40,
		longRounds: 3, wrkTime: 2 * time.Second, checked: math.MaxInt, checkedText: 200, checkedLarge: 300,
		subjects: 1_000_000, sessions: 100_000, revocations: 2_000, idleTime: 10 * time.Second,
		witnessTime: 2500 * time.Millisecond, scale: 1, decisions: 1_000_000,
	}
	quickPace = pace{
		rounds: 1, runTime: 50 * time.Millisecond, warmMin: 1, warmMax: 1,
		longRounds: 1, wrkTime: time.Second, checked: 100, checkedText: 20, checkedLarge: 30,
		subjects: 10_000, sessions: 1_000, revocations: 20, idleTime: 2 * time.Second,
		witnessTime: 500 * time.Millisecond, scale: 10, decisions: 10_000,
	}
)

// withMoreRounds is for comparisons of our engine with itself, which are cheap and have narrow margins.
func (p pace) withMoreRounds() pace {
	p.rounds *= 3
	p.longRounds *= 3
	return p
}

// A trial is an engine to time, on one form of requests.
type trial struct {
	*contender.Process
	form  driver.Form
	cores int
}

// sample warms the trials up, runs them in turn for some rounds, and returns the samples by trial.
func (p pace) sample(trials ...trial) ([][]contender.Sample, error) {
	for _, t := range trials {
		if err := p.warm(t); err != nil {
			return nil, err
		}
	}
	return interleave(p.rounds, trials, func(t trial) (contender.Sample, error) {
		return t.Run(t.form, p.runTime, t.cores)
	})
}

// time returns the median of each trial's samples.
func (p pace) time(trials ...trial) ([]contender.Sample, error) {
	samples, err := p.sample(trials...)
	if err != nil {
		return nil, err
	}
	medians := make([]contender.Sample, len(trials))
	for i, s := range samples {
		medians[i].Nanoseconds = median(figures(s, func(s contender.Sample) float64 { return s.Nanoseconds }))
		medians[i].Allocations = median(figures(s, func(s contender.Sample) float64 { return s.Allocations }))
	}
	return medians, nil
}

// warm runs a trial until it has stopped getting faster.
func (p pace) warm(t trial) error {
	least, most, runsWithoutGain := 2, 2, 0
	if t.JIT() {
		least, most, runsWithoutGain = p.warmMin, p.warmMax, 6
	}
	best, bestAt := math.Inf(1), 0
	for i := 0; i < most && (i < least || i <= bestAt+runsWithoutGain); i++ {
		sample, err := t.Run(t.form, p.runTime, t.cores)
		if err != nil {
			return err
		}
		if sample.Nanoseconds < 0.95*best {
			best, bestAt = sample.Nanoseconds, i
		}
	}
	return nil
}

// interleave runs each trial once in each round, so that a slow period of the
// machine affects all alike. It returns the samples by trial.
func interleave[T, S any](rounds int, trials []T, run func(T) (S, error)) ([][]S, error) {
	samples := make([][]S, len(trials))
	for range rounds {
		for i, t := range trials {
			sample, err := run(t)
			if err != nil {
				return nil, err
			}
			samples[i] = append(samples[i], sample)
		}
	}
	return samples, nil
}

// figures returns one figure of each sample.
func figures[S any](samples []S, figure func(S) float64) []float64 {
	all := make([]float64, len(samples))
	for i, s := range samples {
		all[i] = figure(s)
	}
	return all
}

func median(figures []float64) float64 {
	sorted := slices.Sorted(slices.Values(figures))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// percentile uses the nearest rank.
func percentile(figures []float64, p int) float64 {
	return slices.Sorted(slices.Values(figures))[(len(figures)*p+99)/100-1]
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }

func microseconds(d time.Duration) float64 { return d.Seconds() * 1e6 }
