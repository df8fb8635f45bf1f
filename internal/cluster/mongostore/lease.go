package mongostore

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// ErrLeaseTaken means that the head is not as the caller knew it: the lease or the position has changed.
var ErrLeaseTaken = errors.New("another leader has taken over the store")

// killDelay is how long a leader's open transaction may delay a change of the lease,
// before its session is killed.
const killDelay = 100 * time.Millisecond

// A Lease is the right to commit, until another is acquired. It does not expire:
// the nodes that watch its heartbeats decide when to take it over.
type Lease struct {
	store *Store
	term  uint64
	id    sessionID

	mu sync.Mutex
	// The session is never ended. The driver would reuse it for reads, which a
	// successor might then kill.
	committer committer
}

// AcquireLease begins the next term, with the leader at address. It fails with ErrLeaseTaken
// unless Term and Position are still as seen. After any other error the term may have
// begun, with no Lease.
func (s *Store) AcquireLease(ctx context.Context, seen Head, address string) (*Lease, error) {
	return s.acquireLease(ctx, seen, address, bson.M{"loading": false}, nil)
}

// acquireLease is AcquireLease with further fields that the head must have, and is given.
func (s *Store) acquireLease(ctx context.Context, seen Head, address string, require, set bson.M) (*Lease, error) {
	session, err := s.db.Client().StartSession(options.Session().SetCausalConsistency(false))
	if err != nil {
		return nil, s.wrapError("claim", err)
	}
	l := &Lease{store: s, term: seen.Term + 1, committer: committer{store: s, session: session}}
	_, id := session.ID().Lookup("id").Binary()
	copy(l.id[:], id)
	filter := bson.M{"_id": headID, "origin": s.origin, "term": seen.Term, "position": seen.Position}
	fields := bson.M{"term": l.term, "writer": address, "session": l.id}
	maps.Copy(filter, require)
	maps.Copy(fields, set)
	if err := s.forceUpdateHead(ctx, seen.session, filter, fields); err != nil {
		session.EndSession(ctx)
		return nil, err
	}
	return l, nil
}

// Term is one more than that of the Head that was given to AcquireLease.
func (l *Lease) Term() uint64 { return l.term }

// headFilter returns a filter that matches the head for as long as l is the lease.
func (l *Lease) headFilter() bson.M { return bson.M{"_id": headID, "term": l.term, "session": l.id} }

// Commit is [Store.Commit] that also moves the head to position. It fails with
// ErrLeaseTaken unless l is the present lease and the head is at the position before.
// It tries until ctx ends while MongoDB is out of reach.
//
// nil means that the changes are durable, and were made once. After an error they
// may have been made, whole, but only if an answer of MongoDB's was lost.
func (l *Lease) Commit(ctx context.Context, position uint64, changes map[string]map[string][]byte) error {
	if position == 0 {
		return ErrLeaseTaken
	}
	fence := l.headFilter()
	fence["position"] = position - 1
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.committer.commit(ctx, fence, 1, changes)
}

// Heartbeat shows that the leader lives. It fails with ErrLeaseTaken if l had ended before
// the call. It does not wait for a commit.
func (l *Lease) Heartbeat(ctx context.Context) error {
	s := l.store
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	// The term keeps a former leader from sending heartbeats for a later one that has died.
	var result *mongo.UpdateResult
	err := s.query(ctx, func(ctx context.Context) (err error) {
		result, err = s.meta.UpdateOne(ctx, bson.M{"_id": heartbeatID, "term": bson.M{"$lte": l.term}},
			bson.M{"$inc": bson.M{"beat": int64(1)}, "$set": bson.M{"term": l.term}})
		return err
	})
	if err != nil {
		return s.wrapError("record a heartbeat in", err)
	}
	found, err := s.state(ctx) // no older than that write, as in Confirm
	if err == nil && (result.MatchedCount == 0 || found.Session != l.id) {
		return ErrLeaseTaken
	}
	return err
}

// Release ends l, so that another node may acquire a lease at once. It does nothing if l has ended.
func (l *Lease) Release(ctx context.Context) error {
	err := l.store.forceUpdateHead(ctx, l.id, l.headFilter(), bson.M{"writer": "", "session": sessionID{}})
	if errors.Is(err, ErrLeaseTaken) {
		return nil
	}
	return err
}

// forceUpdateHead sets fields of the head, or fails with ErrLeaseTaken if filter does not match.
//
// It is no transaction, so a caller that freezes holds nothing. But it waits for
// one that has changed the head, which MongoDB lets a frozen leader keep open for
// a minute. So while it waits, it kills the holder's session.
func (s *Store) forceUpdateHead(ctx context.Context, holder sessionID, filter, fields bson.M) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	done, killed := make(chan struct{}), make(chan error, 1)
	go func() { killed <- s.killSessionUntil(ctx, done, holder) }()
	var result *mongo.UpdateResult
	err := s.query(ctx, func(ctx context.Context) (err error) {
		result, err = s.meta.UpdateOne(ctx, filter, bson.M{"$set": fields})
		return err
	})
	close(done)
	cancel()
	killErr := <-killed
	switch {
	case err != nil:
		return s.wrapError("change the leader of", errors.Join(err, killErr))
	case result.MatchedCount == 0:
		return ErrLeaseTaken
	}
	return nil
}

// killSessionUntil kills a session again and again, since a leader that lives begins another
// transaction. It returns the server's refusal, if there was one.
func (s *Store) killSessionUntil(ctx context.Context, done <-chan struct{}, session sessionID) (refusal error) {
	kill := bson.M{"killSessions": bson.A{bson.M{"id": bson.Binary{Subtype: bson.TypeBinaryUUID, Data: session[:]}}}}
	for {
		select {
		case <-done:
			return refusal
		case <-time.After(killDelay):
		}
		if err := s.db.Client().Database("admin").RunCommand(ctx, kill).Err(); err != nil && !isTransient(err) {
			refusal = err
		}
	}
}
