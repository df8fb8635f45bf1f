package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

const requestCount = 2_000

// A decider decides the request with a given number.
type decider func(int) (xacml.Decision, error)

// decide goes through the requests again and again for about as long as limit.
func (s *server) decide(ctx context.Context, which population.Decider, limit time.Duration, out io.Writer) error {
	if s.deciders == nil {
		deciders, err := newDeciders(ctx, s.population)
		if err != nil {
			return err
		}
		if err := checkAgreement(deciders); err != nil { // which also fills the cache
			return err
		}
		s.deciders = deciders
	}
	if which < 0 || int(which) >= len(s.deciders) {
		return fmt.Errorf("no decider has the number %d", which)
	}
	decide, start := s.deciders[which], time.Now()
	for count := requestCount; ; count += requestCount {
		for i := range requestCount {
			if _, err := decide(i); err != nil {
				return err
			}
		}
		if elapsed := time.Since(start); elapsed >= limit {
			return reply(out, elapsed/time.Duration(count))
		}
	}
}

// newDeciders returns a decider for each [population.Decider].
func newDeciders(ctx context.Context, p *population.Population) ([]decider, error) {
	policies, err := p.Engine.Compile(xacml.Document{Name: "policy.xml", Data: population.Policy(0)})
	if err != nil {
		return nil, err
	}
	bare, err := finder.New(p.Engine, policies, finder.Options{})
	if err != nil {
		return nil, err
	}
	byID, inFull := make([]*xacml.Request, requestCount), make([]*xacml.Request, requestCount)
	for i := range requestCount {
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
	return []decider{population.ServiceByID: service(byID), population.ServiceInFull: service(inFull), population.EngineInFull: engine}, nil
}

// checkAgreement requires all deciders to give each request the same decision, and not Indeterminate.
func checkAgreement(deciders []decider) error {
	for i := range requestCount {
		var decisions []xacml.Decision
		for _, decide := range deciders {
			decision, err := decide(i)
			if err != nil {
				return err
			}
			decisions = append(decisions, decision)
		}
		if decisions[0] == xacml.Indeterminate || slices.Min(decisions) != slices.Max(decisions) {
			return fmt.Errorf("request %d gets the decisions %v", i+1, decisions)
		}
	}
	return nil
}
