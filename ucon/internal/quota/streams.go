package quota

import (
	"math"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// A Tenant is what [Streams] needs to know of one.
type Tenant struct {
	Name string
	// Streams and StreamsPerSubject are its limits in force.
	Streams, StreamsPerSubject int64
}

// Streams counts the open event streams of a process. It is safe for concurrent use.
//
// Beside their own limits, tenants and subjects must leave room for others. A tenant holds at most
// three quarters of what the other tenants leave of Max, and a subject at most half of what the
// other subjects leave to its tenant. So whoever holds few can open one while any is left.
type Streams struct {
	// Max is the most in all tenants together. Zero is no limit.
	Max int

	mu      sync.Mutex
	open    int64
	tenants map[string]*tenantStreams
}

type tenantStreams struct {
	open      int64
	bySubject map[string]int64
}

// streamRetry is how long a refused caller is asked to wait.
const streamRetry = 5 * time.Second

// Open counts a stream on a session of a subject, in each of some tenants, until release is called.
func (s *Streams) Open(subject string, tenants []Tenant) (release func(), _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range tenants {
		if err := s.check(subject, t); err != nil {
			return nil, err
		}
	}
	s.add(subject, tenants, 1)
	return sync.OnceFunc(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.add(subject, tenants, -1)
	}), nil
}

func (s *Streams) check(subject string, t Tenant) error {
	var ofTenant, ofSubject int64
	if held := s.tenants[t.Name]; held != nil {
		ofTenant, ofSubject = held.open, held.bySubject[subject]
	}
	left := int64(math.MaxInt64)
	if s.Max > 0 {
		leftByOthers := int64(s.Max) - (s.open - ofTenant)
		left = leftByOthers - leftByOthers/4 - ofTenant
	}
	if left <= 0 {
		return reject.OverLimit(model.LimitStreams, streamRetry, "the tenant %q has its share of the server's limit of streams", t.Name)
	}
	if t.Streams != model.NoLimit {
		left = min(left, t.Streams-ofTenant)
	}
	switch {
	case left <= 0:
		return reject.OverLimit(model.LimitStreams, streamRetry, "%s", Reached(true, t.Name, model.LimitStreams, t.Streams))
	case t.StreamsPerSubject != model.NoLimit && ofSubject >= t.StreamsPerSubject, ofSubject >= left:
		return reject.OverLimit(model.LimitStreamsPerSubject, streamRetry,
			"the subject has reached its limit of %s, with %d in the tenant %q", model.LimitStreamsPerSubject, ofSubject, t.Name)
	}
	return nil
}

func (s *Streams) add(subject string, tenants []Tenant, by int64) {
	s.open += by
	if s.tenants == nil {
		s.tenants = map[string]*tenantStreams{}
	}
	for _, t := range tenants {
		held := s.tenants[t.Name]
		if held == nil {
			held = &tenantStreams{bySubject: map[string]int64{}}
			s.tenants[t.Name] = held
		}
		held.open += by
		held.bySubject[subject] += by
		if held.bySubject[subject] == 0 {
			delete(held.bySubject, subject)
		}
		if held.open == 0 {
			delete(s.tenants, t.Name)
		}
	}
}

// Usage returns a tenant's open streams, and the most that one of its subjects has.
func (s *Streams) Usage(tenant string) (open, perSubject int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	held := s.tenants[tenant]
	if held == nil {
		return 0, 0
	}
	for _, n := range held.bySubject {
		perSubject = max(perSubject, n)
	}
	return held.open, perSubject
}
