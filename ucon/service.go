package ucon

import (
	"cmp"
	"crypto/sha256"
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

	// linking serialises changes of policies, which are linked outside mu.
	// It guards config.Policies, and is taken before mu.
	linking sync.Mutex
	// ticking serialises ticks.
	ticking sync.Mutex

	mu sync.RWMutex
	*state
}

// Open reads a store, or prepares an empty one. Sessions that were live in it are
// checked again, or ended if their leases have run out.
func Open(config Config) (*Service, error) {
	if config.Now == nil {
		config.Now = time.Now
	}
	config.CacheSize = cmp.Or(config.CacheSize, 100_000)
	s := &Service{config: config, store: config.Store, operatorToken: sha256.Sum256([]byte(config.OperatorToken))}
	found, err := s.load(s.store)
	if err != nil {
		return nil, err
	}
	s.state, s.journal = found.state, journal.Open(s.store, found.sequence)
	err = s.update(Caller{Kind: bySystem}, func(t *tx) error {
		t.put(tableMeta, "format", formatVersion)
		return t.resume(found.sessions)
	})
	if err != nil {
		_ = s.journal.Close() // err says more
		return nil, err
	}
	return s, nil
}

// Close makes the last audit records durable. Live sessions stay in the store,
// which the caller closes.
func (s *Service) Close() error { return s.journal.Close() }

// Err returns why s has stopped working, or nil. Once its store has failed to
// write, a Service permits nothing and must be opened anew.
func (s *Service) Err() error { return s.journal.Err() }

func (s *Service) now() time.Time { return s.config.Now().UTC() }

// Stats count what a Service holds in memory.
type Stats struct{ Tenants, Sessions, OperatorPolicies int }

// Stats returns the present counts.
func (s *Service) Stats() Stats {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return Stats{len(s.tenants), len(s.live), s.operator.finder.Len()}
}

// read runs a function that only reads the state.
func read[T any](s *Service, get func() (T, error)) (T, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return get()
}

// Restore replaces all that s has stored with a backup, while it serves.
//
// If backup is a sound store of this format, Restore calls install, which must
// make it the content of s's Store or else leave that as it was. All sessions
// end, those in the backup too.
func (s *Service) Restore(c Caller, backup Store, install func() error) error {
	if err := c.must(); err != nil {
		return err
	}
	s.linking.Lock()
	defer s.linking.Unlock()
	found, err := s.load(backup)
	if err != nil {
		return invalid("backup", "%v", err)
	}
	if !found.used {
		return invalid("backup", "it holds no data of this program")
	}
	return s.update(c, func(t *tx) error {
		t.endAll(ReasonRestored)
		if err := t.flush(); err != nil {
			return err
		}
		if err := install(); err != nil {
			return err
		}
		s.state = found.state
		s.journal.Advance(found.sequence)
		t.record(auditlog.Event{Kind: "restore"})
		err := t.resume(found.sessions)
		t.endAll(ReasonRestored)
		return err
	})
}
