package measure

import (
	"context"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// policyChange times uploads of the policy that decides every session. An upload
// returns once all have been checked, and the outcome is durable.
func (b *bench) policyChange(_ context.Context, p *population.Population) error {
	const measure = "Policy change that touches every session"
	target := report.Target{Bound: 1, AtMost: true, Unit: " s"}
	upload := func(leastClearance, survivors int) (float64, error) {
		start := time.Now()
		if _, _, err := p.PutPolicy(population.Operator(), "", population.Policy(leastClearance)); err != nil {
			return 0, err
		}
		return time.Since(start).Seconds(), p.Expect(survivors)
	}
	var samples []float64
	for round := range b.pace.longRounds {
		seconds, err := upload(population.MinClearance-round, b.pace.sessions)
		if err != nil {
			return err
		}
		samples = append(samples, seconds)
	}
	b.row(measure, "all survive", median(samples, itself), target, "")
	seconds, err := upload(population.MaxClearance+1, 0)
	b.row(measure, "all end", seconds, target, "timed once")
	return err
}
