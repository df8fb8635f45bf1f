package fair

import (
	"context"
	"time"
)

// A Stepper paces work of many tiny steps that cannot stop halfway, such as reading a document.
// It is for one goroutine. A nil Stepper does nothing.
type Stepper struct {
	job  *Job
	done time.Duration
}

// NewStepper returns nil for a context without a Job.
func NewStepper(ctx context.Context) *Stepper {
	if job := JobOf(ctx); job != nil {
		return &Stepper{job: job}
	}
	return nil
}

// Step notes a step of about this length, and now and then calls [Pace].
func (s *Stepper) Step(length time.Duration) {
	if s != nil {
		s.add(length)
	}
}

func (s *Stepper) add(length time.Duration) {
	s.done += length
	if s.done >= allowance/2 {
		s.done = 0
		_ = s.job.expect(0) // The work asks again once it can stop.
	}
}
