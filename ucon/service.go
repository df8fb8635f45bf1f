package ucon

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"sync"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/xacml"
)

// A Config is what a Service needs. All but Engine and Store is optional.
type Config struct {
	Engine *xacml.Engine
	Store  Store
	// Policies are the operator's beyond those that are uploaded, and Roots says
	// which of them all are roots.
	Policies []*xacml.Policy
	Roots    finder.Options
	// OperatorToken is a secret that always stands for the operator.
	OperatorToken string
	// Retention is how long audit records and ended sessions are kept. Zero is for ever.
	Retention time.Duration
	// UnrecordedDecisions keeps stateless decisions out of the audit log.
	UnrecordedDecisions bool
	// CacheSize is how many subjects, and how many objects, stay in memory beside
	// those of live sessions. The default is 100,000.
	CacheSize int
	// Now is the clock. The default is the system's.
	Now func() time.Time
}

// A Service decides, and keeps deciding. It is safe for concurrent use. Its owner
// must have [Service.Run] running, or call [Service.Tick] itself.
type Service struct {
	config        Config
	store         Store
	journal       *journal.Journal
	operatorToken [sha256.Size]byte
	// cluster is nil unless s is that of a Replica.
	cluster Cluster

	// linking serialises changes of policies, which are linked outside mu.
	// It guards config.Policies, and is taken before mu.
	linking sync.Mutex
	// ticking serialises ticks.
	ticking sync.Mutex
	// recording serialises the batches of audit records from other nodes.
	recording sync.Mutex
	stopping  sync.Once

	mu sync.RWMutex
	*state
}

// Open reads a store, or prepares an empty one. Sessions that were live in it are
// checked again, or ended if their leases have run out.
func Open(config Config) (*Service, error) {
	s, err := open(config, config.Store)
	if err != nil {
		return nil, err
	}
	if err := s.resume(oneByOne(s.store)); err != nil {
		_ = s.journal.Close() // err says more
		return nil, err
	}
	return s, nil
}

// open returns a Service that mirrors a snapshot of its store.
func open(config Config, snapshot Store) (_ *Service, err error) {
	if config.Engine == nil || config.Store == nil {
		return nil, errors.New("a Service needs an Engine and a Store")
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	config.CacheSize = cmp.Or(config.CacheSize, 100_000)
	s := &Service{config: config, store: config.Store, operatorToken: sha256.Sum256([]byte(config.OperatorToken))}
	if s.state, err = s.load(snapshot, s.store); err != nil {
		return nil, err
	}
	sequence, err := auditlog.NextSequence(snapshot)
	if err != nil {
		return nil, err
	}
	s.journal = journal.Open(s.store, sequence)
	return s, nil
}

// Close makes the last audit records durable, and wakes whoever watches a session.
// Live sessions stay in the store, which the caller closes.
func (s *Service) Close() error {
	s.stop(journal.ErrClosed)
	return s.journal.Close()
}

// stop ends the service for good. No session is checked from then on, so nobody
// may be left waiting for word of one. The caller does not hold mu.
func (s *Service) stop(cause error) {
	s.journal.Fail(cause)
	s.stopping.Do(s.wake)
}

func (s *Service) wake() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, live := range s.live {
		live.notify()
	}
}

// Err returns why s does not work, or nil. Once its store has failed to
// write, a Service permits nothing and must be opened anew. A [Replica] also
// gives [Cluster.Err], which may pass.
func (s *Service) Err() error { return cmp.Or(s.clusterErr(), s.journal.Err()) }

func (s *Service) now() time.Time { return s.config.Now().UTC() }

// Stats count what a Service holds in memory.
type Stats struct{ Tenants, Sessions, OperatorPolicies int }

// Stats returns the present counts.
func (s *Service) Stats() Stats {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return Stats{len(s.tenants), len(s.live), s.operator.finder.Len()}
}
