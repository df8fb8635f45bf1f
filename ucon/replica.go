package ucon

import (
	"context"
	"time"

	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/service/audit"
)

// A Cluster is the node that a [Replica] runs on.
type Cluster interface {
	// Err returns nil while the node knows itself to be current. Otherwise the
	// Replica permits nothing.
	Err() error
	// GetMany returns those of some records in [Config.Store] that exist. While the
	// Replica follows, it returns only when that has applied all commits that they reflect.
	GetMany(table string, ids []string) (map[string][]byte, error)
	// Record returns once the audit records of stateless decisions are sure to reach
	// [Replica.Record] on the node that leads. It does not keep the slice.
	Record(records []byte, at time.Time) error
}

// A Replica is a Service on a store that it shares with others. All but one of them
// follow: they decide and read, and refuse changes. Apply and Lead must not be called
// at the same time.
type Replica struct{ *Service }

// Follow returns a Replica that starts from a snapshot of config.Store, and is then
// given each later commit through [Replica.Apply].
func Follow(config Config, snapshot Store, cluster Cluster) (*Replica, error) {
	s, err := load(config, snapshot, cluster)
	if err != nil {
		return nil, err
	}
	return &Replica{s}, nil
}

// Apply takes in what the leader has committed, in one step. [Config.Store] must by
// then return nothing older. After an error the Replica has stopped.
func (r *Replica) Apply(changes map[string]map[string][]byte) error { return r.state.Follow(changes) }

// LeadContext makes r the one that writes, and checks the sessions as [Open] does. It must
// have applied all commits, and no other may commit from now on. After an error it has stopped.
func (r *Replica) LeadContext(ctx context.Context) error { return r.state.Lead(ctx) }

// Lead is [Replica.LeadContext] without a context.
func (r *Replica) Lead() error { return r.LeadContext(context.Background()) }

// Wake closes the channels of [Service.WatchSession], so that those who wait there
// learn of [Cluster.Err].
func (r *Replica) Wake() { r.state.WakeWatchers() }

// An AuditBatch is what one node has been given through [Cluster.Record].
type AuditBatch struct {
	// Source is never used by two processes, and Number counts its batches.
	Source string
	Number uint64
	// Records are joined end to end. All their times lie from Earliest to Latest.
	Records          []byte
	Earliest, Latest time.Time
}

// RecordContext adds batches to the audit log of a Replica that leads, and returns once they
// are durable. Each is stored once, however often and in whatever order they come.
func (r *Replica) RecordContext(ctx context.Context, batches ...AuditBatch) error {
	if !r.state.IsLeading() {
		return partition.ErrFollower
	}
	for _, b := range batches {
		if err := r.auditReceiver.Receive(ctx, r.state, audit.Batch(b)); err != nil {
			return err
		}
	}
	return r.SyncContext(ctx)
}

// Record is [Replica.RecordContext] without a context.
func (r *Replica) Record(batches ...AuditBatch) error {
	return r.RecordContext(context.Background(), batches...)
}
