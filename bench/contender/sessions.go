package contender

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/trucon/trucon/bench/population"
)

// Sessions is a running driver of usage control. The command drivers/sessions describes what each call does.
type Sessions struct{ process *Process }

// A Revocation has the times from the start of an attribute change until the call
// returns, and until a watcher hears that the session has ended.
type Revocation struct{ Acknowledged, Ended time.Duration }

// BuildSessions builds the driver of usage control, as [Contender.Build] builds that of the engine.
func (c Contender) BuildSessions(ctx context.Context, module, out string) (*Program, error) {
	target := filepath.Join(out, "sessions")
	return &Program{c, []string{target}}, BuildGo(ctx, module, "./drivers/sessions", target)
}

// StartSessions runs a program from [Contender.BuildSessions], and has it import subjects into a store in dir.
func (p *Program) StartSessions(ctx context.Context, dir string, subjects, sessions int) (*Sessions, error) {
	process, err := p.start(ctx, dir)
	if err != nil {
		return nil, err
	}
	if err := process.askNumbers(fmt.Sprintf("import %d %d", subjects, sessions)); err != nil {
		process.Close()
		return nil, err
	}
	return &Sessions{process}, nil
}

// Stop stops the Service. It fails if that has met an error in the background.
func (s *Sessions) Stop() error { return s.process.askNumbers("stop") }

// Close ends the driver.
func (s *Sessions) Close() { s.process.Close() }

// StartAll starts all sessions, and returns the bytes that the live heap gains.
func (s *Sessions) StartAll() (gained int64, err error) {
	err = s.process.askNumbers("start", &gained)
	return gained, err
}

// Expect fails unless so many sessions are live.
func (s *Sessions) Expect(sessions int) error {
	var live int
	if err := s.process.askNumbers("live", &live); err != nil {
		return err
	}
	if live != sessions {
		return fmt.Errorf("%s: %d sessions are live, and %d should be", s.process.Title, live, sessions)
	}
	return nil
}

// Idle returns the processor time that the driver uses while it is idle for length, and that of one collection.
func (s *Sessions) Idle(length time.Duration) (ticking, collecting time.Duration, err error) {
	err = s.process.askNumbers(fmt.Sprintf("idle %d", length), &ticking, &collecting)
	return ticking, collecting, err
}

// Revoke ends n sessions one after another: first, first+step, and so on.
func (s *Sessions) Revoke(first, step, n int) ([]Revocation, error) {
	replies, err := s.process.ask(fmt.Sprintf("revoke %d %d %d\n", first, step, n), '\n', n)
	if err != nil {
		return nil, err
	}
	revocations := make([]Revocation, n)
	for i, reply := range replies {
		if _, err := fmt.Sscan(reply, &revocations[i].Acknowledged, &revocations[i].Ended); err != nil {
			return nil, fmt.Errorf("%s replied %.100q to revoke: %w", s.process.Title, reply, err)
		}
	}
	return revocations, nil
}

// Restore starts the sessions again that Revoke has ended.
func (s *Sessions) Restore(first, step, n int) error {
	return s.process.askNumbers(fmt.Sprintf("restore %d %d %d", first, step, n))
}

// Decide decides for about as long as limit, and returns the mean time of a decision.
func (s *Sessions) Decide(decider population.Decider, limit time.Duration) (mean time.Duration, err error) {
	err = s.process.askNumbers(fmt.Sprintf("decide %d %d", decider, limit), &mean)
	return mean, err
}

// PutPolicy returns the time that it takes to put [population.Policy] in force.
func (s *Sessions) PutPolicy(leastClearance int) (took time.Duration, err error) {
	err = s.process.askNumbers(fmt.Sprintf("policy %d", leastClearance), &took)
	return took, err
}
