// Package partition holds the state of a Service in memory, and changes it in transactions.
//
// Each tenant lives in one partition, which has its own lock, and is ticked by itself. A
// transaction locks the partitions of the tenants that it touches: usually one, and
// several for what the operator shares between tenants. Under a lock there is no I/O and
// no evaluation of policies. A [Tx] that needs either gives up its locks, and is run again
// once it has what it needs.
//
// A Tx changes nothing until it commits. Its changes then go to the journal, and to the
// same apply function by which a follower takes in the leader's commits, and a starting
// Service its store. The journal is shared, so that one write to disk serves all
// partitions and a change to several of them is atomic.
//
// Locks are taken in this order: the lock on policies, reservations, a slot of the Scheduler,
// partitions by index, State.creating, and then the small locks of the
// journal, the caches and the index of sessions.
package partition

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/cache"
	"github.com/trucon/trucon/ucon/internal/changeset"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/keylock"
	"github.com/trucon/trucon/ucon/internal/lanes"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/quota"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// A Cluster is the node on which a State is one of several replicas. See ucon.Cluster.
type Cluster interface {
	Err() error
	GetMany(table string, ids []string) (map[string][]byte, error)
	Record(records []byte, at time.Time) error
}

// Config sets up a State. Only Cluster may be left out.
type Config struct {
	policyset.Linker
	Store   store.Store
	Cluster Cluster
	// Cache bounds the subjects, and the objects, that stay in memory beside those in use.
	Cache         cache.Limits
	Clock         func() time.Time
	Log           *slog.Logger
	DefaultLimits model.Limits
	// These are as in ucon.Config.
	Room           func() int64
	RecordedChecks bool
}

// A State is all that a Service keeps in memory. It is safe for concurrent use.
type State struct {
	Config
	Journal *journal.Journal
	// Refusals is told of each call that a limit refuses.
	Refusals quota.Refusals
	// RefusedStarts and Ends count sessions by reason.
	RefusedStarts, Ends quota.Tally

	// Scheduler shares processor time. Each tenant has an Account there, and so has the operator.
	Scheduler    *fair.Scheduler
	operatorWork *fair.Account
	Backlog      lanes.Backlog

	partitions [partitionCount]partition
	// operator is replaced under the locks of all partitions.
	operator    atomic.Pointer[policyset.Set]
	tenantCount atomic.Int64
	sessions    sessionIndex

	entities [2]*cache.Cache[directory.Entity] // by model.Kind
	tokens   *cache.Cache[directory.Token]
	ended    *cache.Cache[session.Ended]

	// commits numbers the commits. Two that share a partition are numbered in their order.
	commits atomic.Uint64
	// creating is held while a commit creates an entity, or a session whose id its caller has
	// chosen. Such ids are unique across partitions, so no partition's lock can guard them.
	creating     sync.Mutex
	reservations keylock.Locks[entityInTenant]

	// PolicyLocks are held to change the policies of a tenant, or for "" the operator's, which
	// are linked outside the partitions' locks. Only Follow, Lead and Restore take them all.
	PolicyLocks keylock.Family[string]

	// leading is set once this State is the one that writes.
	leading  atomic.Bool
	stopOnce sync.Once
	// working is the context of checks. It ends when this State stops.
	working     context.Context
	stopWorking context.CancelFunc
	// background is the checks that no call waits for. backgroundMu keeps any from starting during Close.
	background   sync.WaitGroup
	backgroundMu sync.Mutex
	// hasUnchecked is set until the checks that [State.Lead] begins are done.
	hasUnchecked atomic.Bool
}

// ErrFollower is the error for a change on a State that does not lead.
var ErrFollower = errors.New("this node is not the one that makes changes")

// absentCacheSize is how many ids a single server remembers to have no entity. It is small,
// since callers can make up ids and the store is near. A cluster's node takes as many as entities.
const absentCacheSize = 1024

func newState(config Config, j *journal.Journal) *State {
	s := &State{Config: config, Journal: j, Scheduler: fair.NewScheduler(fair.Processors())}
	s.operatorWork = s.Scheduler.NewAccount(s.Refusals.OfWork)
	s.working, s.stopWorking = context.WithCancel(context.Background())
	for i := range s.partitions {
		s.partitions[i].tenants = map[string]*tenant{}
	}
	s.sessions.byID = map[string]*liveSession{}
	absent := cache.Limits{Count: absentCacheSize, Bytes: config.Cache.Bytes / 4}
	if config.Cluster != nil {
		absent.Count = config.Cache.Count
	}
	for kind, table := range records.Entities {
		s.entities[kind] = cache.New(cache.Config[directory.Entity]{
			Table: table, Journal: j, Fetch: s.fetchEntities, Decode: changeset.EntityDecoder(model.Kind(kind)),
			Present: config.Cache, Absent: absent, Memory: (*directory.Entity).Memory, Owner: (*directory.Entity).Owner,
		})
	}
	// These two keep a record only while a transaction uses it.
	fetch := records.OneByOne(config.Store)
	s.tokens = cache.New(cache.Config[directory.Token]{Table: store.Tokens, Journal: j, Fetch: fetch, Decode: records.Decode[directory.Token]})
	s.ended = cache.New(cache.Config[session.Ended]{Table: store.EndedSessions, Journal: j, Fetch: fetch, Decode: records.Decode[session.Ended]})
	return s
}

// fetchEntities is a [records.Fetcher]. A follower's store is ahead of its memory, and an entity
// from there, with the older roles and policies, could get a Permit that was never right.
// So it asks the Cluster, which answers only when the follower has caught up.
func (s *State) fetchEntities(table string, ids []string) (map[string][]byte, error) {
	if s.Cluster != nil {
		return s.Cluster.GetMany(table, ids)
	}
	return records.OneByOne(s.Store)(table, ids)
}

// Prefetch reads entities into the cache of a cluster's node in few round trips, ahead of
// transactions that would each need their own. On a single server it does nothing.
func (s *State) Prefetch(kind model.Kind, ids []string) error {
	if s.Cluster == nil {
		return nil
	}
	return s.entities[kind].Prefetch(slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !couldBeStored(id) }))
}

// Now returns the time in UTC.
func (s *State) Now() time.Time { return s.Clock().UTC() }

// Err returns why s permits nothing, or nil.
func (s *State) Err() error {
	if err := s.clusterErr(); err != nil {
		return err
	}
	return s.Journal.Err()
}

func (s *State) clusterErr() error {
	if s.Cluster == nil {
		return nil
	}
	return s.Cluster.Err()
}

// Admit waits while the store is too far behind for more work, and then returns [State.Err].
func (s *State) Admit(ctx context.Context) error {
	journalErr := s.Journal.Throttle(ctx)
	if err := s.clusterErr(); err != nil {
		return err
	}
	return journalErr
}

// IsLeading reports whether s is the one that writes.
func (s *State) IsLeading() bool { return s.leading.Load() }

// Stop makes s refuse all further work. No session is checked from then on, so it wakes
// all who watch one. The caller holds no partition's lock.
func (s *State) Stop(cause error) {
	s.Journal.Fail(cause)
	s.stopWorking()
	s.stopOnce.Do(s.WakeWatchers)
}

// Close stops s, and makes the last audit records durable.
func (s *State) Close() error {
	s.Stop(journal.ErrClosed)
	s.backgroundMu.Lock()
	defer s.backgroundMu.Unlock()
	s.background.Wait()
	return s.Journal.Close()
}

// inBackground starts work that Close waits for, unless s has stopped.
func (s *State) inBackground(work func()) (started bool) {
	if s.working.Err() != nil {
		return false
	}
	s.backgroundMu.Lock()
	defer s.backgroundMu.Unlock()
	s.background.Go(work)
	return true
}

// Counts returns the numbers of tenants and of live sessions.
func (s *State) Counts() (tenants, sessions int) { return int(s.tenantCount.Load()), s.sessions.len() }

// Policies returns those of a tenant, or for "" the operator's. An unknown tenant has none.
func (s *State) Policies(name string) *policyset.Set {
	if name == "" {
		return s.operator.Load()
	}
	return s.LivePolicies(name)[name]
}

// LivePolicies returns a tenant's Set and the operator's, as of one moment. For "" it returns
// the operator's and those that may refer to that.
func (s *State) LivePolicies(name string) policyset.Sets {
	if name != "" {
		p := s.partitionOf(name)
		p.mu.RLock()
		defer p.mu.RUnlock()
		live := policyset.Sets{"": s.operator.Load(), name: &policyset.Set{}}
		if t := p.tenants[name]; t != nil {
			live[name] = t.policies
		}
		return live
	}
	live := policyset.Sets{"": s.operator.Load()}
	for i := range s.partitions {
		p := &s.partitions[i]
		p.mu.RLock()
		for name, t := range p.tenants {
			if t.policies.HasReferences() {
				live[name] = t.policies
			}
		}
		p.mu.RUnlock()
	}
	return live
}

// AuditDecisions keeps the audit records of stateless decisions. A single server does not
// wait for them to be durable.
func (s *State) AuditDecisions(lines []byte, at time.Time) error {
	if s.Cluster == nil {
		_, err := s.Journal.Append(nil, lines)
		return err
	}
	if err := s.Cluster.Record(lines, at); err != nil {
		return err
	}
	return s.Err() // The wait may have been long enough for the decisions to be out of date.
}
