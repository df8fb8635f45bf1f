package ucon

import (
	"cmp"
	"errors"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A Cluster is what a [Replica] needs of the node that it runs on.
type Cluster interface {
	// Err returns nil while the node knows itself to be current. Otherwise the
	// Replica permits nothing.
	Err() error
	// GetMany returns those of some records in [Config.Store] that exist. While the
	// Replica follows, it returns only when that has applied all that they reflect.
	GetMany(table string, ids []string) (map[string][]byte, error)
	// Record returns once the audit records of stateless decisions are sure to reach
	// [Replica.Record] on the node that leads. It does not keep records.
	Record(records []byte, at time.Time) error
}

// A Replica is a Service on a store that it shares with others. All but one of them
// follow: they decide and read, and refuse changes. Its methods beyond those of the
// Service are for the one goroutine, or the one lock, that feeds it.
type Replica struct{ *Service }

var errFollower = errors.New("this node is not the one that makes changes")

// Follow returns a Replica that starts from a snapshot of config.Store, and is then
// given each later commit through [Replica.Apply].
func Follow(config Config, snapshot Store, cluster Cluster) (*Replica, error) {
	s, err := open(config, snapshot)
	if err != nil {
		return nil, err
	}
	s.cluster = cluster
	return &Replica{s}, nil
}

// Apply takes in what the leader has committed, in one step. [Config.Store] must by
// then return nothing older. After an error the Replica has stopped.
func (r *Replica) Apply(changes map[string]map[string][]byte) error {
	err := r.apply(changes)
	if err != nil {
		r.stop(err)
	}
	return err
}

func (r *Replica) apply(changed tables) error {
	r.linking.Lock()
	defer r.linking.Unlock()
	if r.mirror == nil {
		return errors.New("a leader applies nothing")
	}
	if _, err := checkFormat(changed); err != nil {
		return err
	}
	// Only this changes a mirror's tenants, so they can be read without mu.
	sets, err := r.linkStored(r.state, changed[tablePolicies], changed)
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.reflect(changed, sets)
}

// Lead makes r the one that writes, and checks every session as [Open] does. It must have
// applied all commits, and no other may commit from now on. After an error it has stopped.
func (r *Replica) Lead() error {
	r.linking.Lock()
	defer r.linking.Unlock()
	sequence, err := auditlog.NextSequence(r.store)
	if err == nil {
		r.journal.Advance(sequence)
		err = r.resume(r.cluster.GetMany)
	}
	if err != nil {
		r.stop(err)
	}
	return err
}

// Wake closes the channels of [Service.WatchSession], so that those who wait there
// learn of [Cluster.Err]. It may be called at any time.
func (r *Replica) Wake() { r.wake() }

// admit refuses work while s cannot vouch for it, and waits while the store is behind.
func (s *Service) admit() error {
	err := s.journal.Throttle()
	return cmp.Or(s.clusterErr(), err)
}

func (s *Service) clusterErr() error {
	if s.cluster == nil {
		return nil
	}
	return s.cluster.Err()
}
