package measure

import (
	"context"
	"fmt"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

const storedRequests = 2_000

// A decider answers the question with a given number.
type decider func(int) (xacml.Decision, error)

// stored times decisions on cached stored attributes against the same decisions
// with the attributes in the request, and the bare engine on the latter.
func (b *bench) stored(ctx context.Context, p *population.Population) error {
	deciders, err := storedDeciders(ctx, p)
	if err != nil {
		return err
	}
	if err := decideAlike(deciders); err != nil { // which also fills the cache
		return err
	}
	samples, err := interleave(b.pace.rounds, deciders, func(d decider) (float64, error) { return d.microseconds(2 * b.pace.slice) })
	if err != nil {
		return err
	}
	stored, given, bare := median(samples[0], itself), median(samples[1], itself), median(samples[2], itself)
	b.row("Cached stored attributes against those in the request", "`Service.Decide`", stored/given, report.AtMost(3),
		fmt.Sprintf("%s µs; %s µs; the bare engine %s µs", report.Number(stored), report.Number(given), report.Number(bare)))
	return nil
}

func storedDeciders(ctx context.Context, p *population.Population) ([]decider, error) {
	policies, err := p.Engine.Compile(xacml.Document{Name: "policy.xml", Data: population.Policy(0)})
	if err != nil {
		return nil, err
	}
	bare, err := finder.New(p.Engine, policies, finder.Options{})
	if err != nil {
		return nil, err
	}
	byID, inFull := make([]*xacml.Request, storedRequests), make([]*xacml.Request, storedRequests)
	for i := range storedRequests {
		byID[i], inFull[i] = population.Requests(i)
	}
	service := func(requests []*xacml.Request) decider {
		return func(i int) (xacml.Decision, error) {
			response, err := p.Decide(ctx, population.PEP(), requests[i])
			if err != nil {
				return xacml.Indeterminate, err
			}
			return response.Results[0].Decision, nil
		}
	}
	engine := func(i int) (xacml.Decision, error) { return bare.PDP().Decide(ctx, inFull[i]).Decision, nil }
	return []decider{service(byID), service(inFull), engine}, nil
}

func decideAlike(deciders []decider) error {
	for i := range storedRequests {
		decisions, err := interleave(1, deciders, func(d decider) (xacml.Decision, error) { return d(i) })
		if err != nil {
			return err
		}
		for _, d := range decisions {
			if d[0] != decisions[0][0] || d[0] == xacml.Indeterminate {
				return fmt.Errorf("request %d gets the decisions %v", i+1, decisions)
			}
		}
	}
	return nil
}

// microseconds goes round the questions for about as long as limit, and returns the mean.
func (d decider) microseconds(limit time.Duration) (float64, error) {
	start, count := time.Now(), 0
	for ; time.Since(start) < limit; count += storedRequests {
		for i := range storedRequests {
			if _, err := d(i); err != nil {
				return 0, err
			}
		}
	}
	return time.Since(start).Seconds() * 1e6 / float64(count), nil
}
