// Package ucon adds usage control to XACML: tenants, roles, stored and temporary
// attributes, and sessions that are decided again while they are in use.
//
// A [Service] holds it all, over a [Store] such as those of the packages store/memory and
// store/bolt. In a cluster, each node has a [Replica]. Each method that takes a [Caller]
// enforces what that caller may see and do; the others are for the Service's owner. The
// values that they take and return are defined in package model.
//
// Unless it says otherwise, a method that changes something returns once the change is
// durable and the sessions that it bears on have been checked.
//
// Each method that may wait has a form that takes a context. If that ends before the change
// is made, nothing changes. If it ends later, the sessions are still checked, and the method
// returns the context's error without waiting for the store: the change may then take effect
// all the same. A read of the store that is under way is not interrupted.
package ucon

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"sync"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/cache"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/quota"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/audit"
	"github.com/trucon/trucon/ucon/internal/service/stateless"
	"github.com/trucon/trucon/ucon/internal/service/sweep"
	"github.com/trucon/trucon/xacml"
)

// Config sets up a Service. Engine and Store must be set.
type Config struct {
	Engine *xacml.Engine
	Store  Store
	// Policies are the operator's beyond those that are uploaded, and Roots says
	// which of them all are roots.
	Policies []*xacml.Policy
	Roots    finder.Options
	// OperatorToken is a secret that always authenticates the operator.
	OperatorToken string
	// Retention is how long audit records and ended sessions are kept. Zero is for ever.
	Retention time.Duration
	// MaxAuditBytes bounds the audit log's compressed size. Past it, the tenants with the most
	// lose their oldest records. Zero is no bound.
	MaxAuditBytes int64
	// UnrecordedDecisions keeps stateless decisions out of the audit log.
	UnrecordedDecisions bool
	// RecordedChecks gives each check that follows a change an audit record, as a test of
	// policies needs. Otherwise those that leave a session as it was are summed up.
	RecordedChecks bool
	// CacheSize is how many subjects, and how many objects, stay in memory beside
	// those of live sessions. The default is 100,000.
	CacheSize int
	// CacheBytes is the memory that those may take, half of it for each kind. The default is 64 MiB.
	CacheBytes int64
	// Limits are those of each tenant, as far as the operator has set none for it. What they
	// leave out has no limit. [DefaultLimits] returns those of pdpd.
	Limits Limits
	// MaxStreams bounds [Service.OpenStream] in all tenants together. Zero is no limit.
	MaxStreams int
	// Room returns how many bytes the Store may still take before room is short. While it is
	// negative, that much should be freed, though commits still succeed. Changes that only add
	// are refused with [ErrNoRoom] if they would make it so. It may ask the operating system,
	// and is never called under a lock. The default is room without end.
	Room func() int64
	// Now is the clock. The default is the system's.
	Now func() time.Time
	// Log gets the failures that no caller is told of, and the heads of the audit log's chain. The default is [slog.Default].
	Log *slog.Logger
}

// A Service decides, and keeps deciding. It is safe for concurrent use. Its owner
// must have [Service.Run] running, or call [Service.Tick] itself.
type Service struct {
	state         *partition.State
	pdp           stateless.PDP
	sweeper       sweep.Sweeper
	auditReceiver audit.Receiver
	streams       quota.Streams
	operatorToken [sha256.Size]byte
}

// OpenContext reads a store, or prepares an empty one. Sessions that were live in it are
// checked again, or ended if their leases have run out. It waits a second for those checks. The
// rest are made in the background, and their sessions are [Checking] until then.
func OpenContext(ctx context.Context, config Config) (*Service, error) {
	s, err := load(config, config.Store, nil)
	if err != nil {
		return nil, err
	}
	if err := s.state.Lead(ctx); err != nil {
		_ = s.Close() // err says more
		return nil, err
	}
	return s, nil
}

// Open is [OpenContext] without a context.
func Open(config Config) (*Service, error) { return OpenContext(context.Background(), config) }

// load returns a Service that does not write yet. cluster is nil for a single server.
func load(config Config, snapshot Store, cluster Cluster) (*Service, error) {
	if config.Engine == nil || config.Store == nil {
		return nil, errors.New("a Service needs an Engine and a Store")
	}
	if config.CacheSize < 0 || config.CacheBytes < 0 {
		return nil, errors.New("the CacheSize and CacheBytes of a Service must not be negative")
	}
	if err := quota.Check(config.Limits); err != nil {
		return nil, fmt.Errorf("the Limits of a Service: %w", err)
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Room == nil {
		config.Room = func() int64 { return math.MaxInt64 }
	}
	state, err := partition.Load(partition.Config{
		Linker: policyset.Linker{Engine: config.Engine, Roots: config.Roots}, Store: config.Store, Cluster: cluster,
		DefaultLimits: maps.Clone(config.Limits),
		Cache:         cache.Limits{Count: cmp.Or(config.CacheSize, 100_000), Bytes: cmp.Or(config.CacheBytes, 64<<20) / 2},
		Room:          config.Room, RecordedChecks: config.RecordedChecks, Clock: config.Now, Log: cmp.Or(config.Log, slog.Default()),
	}, config.Policies, snapshot)
	if err != nil {
		return nil, err
	}
	// The damage may be to any record, so what is in memory is not used either.
	if store, ok := config.Store.(interface{ OnDamage(func(error)) }); ok {
		store.OnDamage(state.Journal.Fail)
	}
	return &Service{
		state:         state,
		pdp:           stateless.PDP{State: state, Audit: !config.UnrecordedDecisions},
		sweeper:       sweep.Sweeper{State: state, Retention: config.Retention, Archiver: audit.NewArchiver(state, config.MaxAuditBytes)},
		streams:       quota.Streams{Max: config.MaxStreams},
		operatorToken: sha256.Sum256([]byte(config.OperatorToken)),
	}, nil
}

// Close makes the last audit records durable, and wakes whoever watches a session.
// Live sessions stay in the store, which the caller closes.
func (s *Service) Close() error { return s.state.Close() }

// Err returns why s does not work, or nil. Once its store has failed to
// write or has met damage, a Service permits nothing and must be opened anew. A [Replica] also
// gives [Cluster.Err], which may pass.
func (s *Service) Err() error { return s.state.Err() }

// Engine returns the Engine that reads requests for s.
func (s *Service) Engine() *xacml.Engine { return s.state.Engine }

// Stats count what a Service holds in memory.
type Stats struct{ Tenants, Sessions, OperatorPolicies int }

// Stats returns the present counts.
func (s *Service) Stats() Stats {
	tenants, sessions := s.state.Counts()
	return Stats{tenants, sessions, s.state.Policies("").Finder.Len()}
}

// Run ticks at an interval, and sweeps now and then, until ctx ends or the store cannot be
// written. In that case nobody who watches a session is left waiting. A sweep that fails is
// logged, counted in [Service.SweepFailures], and tried again after a minute.
func (s *Service) Run(ctx context.Context, interval time.Duration) error {
	var sweeping sync.WaitGroup
	defer sweeping.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	sweeping.Go(func() { s.sweeper.Run(ctx, interval) })
	return s.state.RunTicks(ctx, interval)
}

// TickContext ends the sessions whose leases have run out. It checks those that have read
// the clock or have ongoing updates, and those with a duty that is overdue. It also ends those
// that have waited a minute for a check.
func (s *Service) TickContext(ctx context.Context) error { return s.state.Tick(ctx) }

// Tick is [Service.TickContext] without a context.
func (s *Service) Tick() error { return s.TickContext(context.Background()) }

// Sweep deletes the tokens that are no longer in force, and the audit records and ended
// sessions that have passed their retention or their limit. It also compresses the audit log, and
// keeps that within [Config.MaxAuditBytes]. If ctx ends, it stops early without an error.
func (s *Service) Sweep(ctx context.Context) error { return s.sweeper.Sweep(ctx) }

// SweepFailures counts the sweeps of [Service.Run] that have failed.
func (s *Service) SweepFailures() int64 { return s.sweeper.Failures.Load() }

// SyncContext returns once all that s has done is durable, also what a call has not waited for.
func (s *Service) SyncContext(ctx context.Context) error { return s.state.Journal.Sync(ctx) }

// Sync is [Service.SyncContext] without a context.
func (s *Service) Sync() error { return s.SyncContext(context.Background()) }

// RestoreContext replaces all that s has stored with a backup, while it serves.
//
// If backup is a sound store of this format, it calls install, which must
// make that the content of s's Store or else leave that as it was. Once that has
// succeeded all sessions end, those in the backup too.
func (s *Service) RestoreContext(ctx context.Context, c Caller, backup Store, install func() error) error {
	if err := rights.RequireOperator(c); err != nil {
		return err
	}
	defer s.sweeper.Archiver.Pause()()
	return s.state.Restore(ctx, c, backup, install)
}

// Restore is [Service.RestoreContext] without a context.
func (s *Service) Restore(c Caller, backup Store, install func() error) error {
	return s.RestoreContext(context.Background(), c, backup, install)
}
