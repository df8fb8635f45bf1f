package work

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/status"
)

func started(ctx context.Context) *Meter {
	m := new(Meter)
	m.StartRequest(ctx)
	return m
}

// decide runs a decision, and returns why it stopped.
func decide(m *Meter, run func()) (stopped *status.Status) {
	defer func() { stopped = m.Stopped(recover()) }()
	m.StartDecision()
	run()
	return nil
}

func TestDecisionLimitIsExact(t *testing.T) {
	for _, step := range []int{1, 1000, 2 * batchSteps, PerDecision, PerDecision + 1, PerRequest + 1} {
		m, done := started(t.Context()), 0
		stopped := decide(m, func() {
			for ; done <= PerDecision; done += step {
				m.Charge(step)
			}
		})
		if want := PerDecision / step * step; stopped != decisionTooCostly || done != want {
			t.Errorf("by %d: stopped after %d with %v, want %d", step, done, stopped, want)
		}
		if stopped := decide(m, func() { m.Charge(PerDecision) }); stopped != nil {
			t.Errorf("by %d: the next decision stopped with %v", step, stopped)
		}
	}
}

func TestRequestLimit(t *testing.T) {
	for _, c := range []struct{ steps, decisions int }{
		{100, 500_000},
		{PerDecision, 5},
		{3_000_000, 16},
		{PerDecision + 1, 5}, // refused charges count too
	} {
		m, decisions := started(t.Context()), 0
		for decisions <= c.decisions && decide(m, func() { m.Charge(1); m.Charge(c.steps - 1) }) != requestTooCostly {
			decisions++
		}
		if decisions != c.decisions {
			t.Errorf("%d decisions of %d steps ran, want %d", decisions, c.steps, c.decisions)
		}
		m.StartRequest(t.Context())
		if stopped := decide(m, func() { m.Charge(PerDecision) }); stopped != nil {
			t.Errorf("the next request stopped with %v", stopped)
		}
	}
}

func TestRefusedSpendStopsTheDecision(t *testing.T) {
	m := started(t.Context())
	stopped := decide(m, func() {
		if !m.Spend(PerDecision-5) || m.Spend(6) || m.Spend(0) {
			t.Error("Spend is not true up to the limit, and false from then on")
		}
	})
	if stopped != decisionTooCostly {
		t.Errorf("stopped with %v", stopped)
	}
}

func TestOtherStops(t *testing.T) {
	for want, stop := range map[string]func(m *Meter, cancel func()){
		"the decision was abandoned: gone": func(m *Meter, cancel func()) { cancel(); m.Charge(batchSteps + 1) },
		"abandoned: gone":                  func(m *Meter, cancel func()) { cancel(); m.CheckContext() },
		"a loop":                           func(m *Meter, _ func()) { m.Abort(status.Processing("a loop")) },
		"evaluation panicked: xxx":         func(*Meter, func()) { panic(strings.Repeat("x", 1<<20)) },
	} {
		ctx, cancel := context.WithCancelCause(t.Context())
		m := started(ctx)
		stopped := decide(m, func() {
			m.Charge(1)
			m.CheckContext()
			stop(m, func() { cancel(errors.New("gone")) })
			t.Errorf("%s: the decision went on", want)
		})
		if stopped == nil || stopped.Code != status.ProcessingError || !strings.Contains(stopped.Message, want) || len(stopped.Message) > 400 {
			t.Errorf("got %.500v, want %q", stopped, want)
		}
		if m.Spend(1) {
			t.Errorf("%s: there is work left to spend", want)
		}
		cancel(nil)
	}
}
