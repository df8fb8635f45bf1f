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

// ErrTaken says that the head is not as the caller knew it.
var ErrTaken = errors.New("another writer has taken over the store")

// grace is how long a writer's open transaction may hold up the end of its lease.
const grace = 100 * time.Millisecond

// A Lease is the right to commit, until the next Claim. It does not run out:
// those who watch the beat decide when to take it.
type Lease struct {
	store *Store
	term  uint64
	id    sessionID

	mu sync.Mutex
	// The session is never ended. The driver would reuse it for reads, which a
	// successor might then kill.
	committer committer
}

// Claim begins the next term. It fails with ErrTaken unless Term and Position
// are still as seen. After any other error the term may have begun, with no Lease.
func (s *Store) Claim(ctx context.Context, seen Head, writer string) (*Lease, error) {
	return s.claim(ctx, seen, writer, bson.M{"loading": false}, nil)
}

// claim also requires more of the head, and sets more in it.
func (s *Store) claim(ctx context.Context, seen Head, writer string, require, set bson.M) (*Lease, error) {
	session, err := s.db.Client().StartSession(options.Session().SetCausalConsistency(false))
	if err != nil {
		return nil, s.failed("claim", err)
	}
	l := &Lease{store: s, term: seen.Term + 1, committer: committer{store: s, session: session}}
	_, id := session.ID().Lookup("id").Binary()
	copy(l.id[:], id)
	filter := bson.M{"_id": headID, "origin": s.origin, "term": seen.Term, "position": seen.Position}
	fields := bson.M{"term": l.term, "writer": writer, "session": l.id}
	maps.Copy(filter, require)
	maps.Copy(fields, set)
	if err := s.seize(ctx, seen.session, filter, fields); err != nil {
		session.EndSession(ctx)
		return nil, err
	}
	return l, nil
}

// Term is one more than that of the Head that was claimed.
func (l *Lease) Term() uint64 { return l.term }

// held matches the head for as long as it is l's.
func (l *Lease) held() bson.M { return bson.M{"_id": headID, "term": l.term, "session": l.id} }

// Commit is [Store.Commit] that also moves the head to position. It fails with
// ErrTaken unless l is the present lease and the head is at the position before.
// It tries until ctx ends while MongoDB is out of reach.
//
// nil means that the changes are durable, and were made once. After an error they
// may have been made, whole, but only if an answer of MongoDB's was lost.
func (l *Lease) Commit(ctx context.Context, position uint64, changes map[string]map[string][]byte) error {
	if position == 0 {
		return ErrTaken
	}
	fence := l.held()
	fence["position"] = position - 1
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.committer.commit(ctx, fence, 1, changes)
}

// Beat shows that the writer lives. It fails with ErrTaken if l had ended before
// the call. It does not wait for a commit.
func (l *Lease) Beat(ctx context.Context) error {
	s := l.store
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	// The term keeps a former writer from beating for a later one that has died.
	var result *mongo.UpdateResult
	err := s.query(ctx, func(ctx context.Context) (err error) {
		result, err = s.own.UpdateOne(ctx, bson.M{"_id": beatID, "term": bson.M{"$lte": l.term}},
			bson.M{"$inc": bson.M{"beat": int64(1)}, "$set": bson.M{"term": l.term}})
		return err
	})
	if err != nil {
		return s.failed("beat in", err)
	}
	found, err := s.state(ctx) // no older than that write, as in Confirm
	if err == nil && (result.MatchedCount == 0 || found.Session != l.id) {
		return ErrTaken
	}
	return err
}

// Resign ends l, so that another may claim at once. It does nothing if l has ended.
func (l *Lease) Resign(ctx context.Context) error {
	err := l.store.seize(ctx, l.id, l.held(), bson.M{"writer": "", "session": sessionID{}})
	if errors.Is(err, ErrTaken) {
		return nil
	}
	return err
}

// seize sets fields of the head, or fails with ErrTaken if filter does not match.
//
// It is no transaction, so a caller that freezes holds nothing. But it waits for
// one that has changed the head, which MongoDB lets a frozen writer keep open for
// a minute. So while it waits, it kills the holder's session.
func (s *Store) seize(ctx context.Context, holder sessionID, filter, fields bson.M) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	done, killed := make(chan struct{}), make(chan error, 1)
	go func() { killed <- s.killUntil(ctx, done, holder) }()
	var result *mongo.UpdateResult
	err := s.query(ctx, func(ctx context.Context) (err error) {
		result, err = s.own.UpdateOne(ctx, filter, bson.M{"$set": fields})
		return err
	})
	close(done)
	cancel()
	switch refusal := <-killed; {
	case err != nil:
		return s.failed("change the writer of", errors.Join(err, refusal))
	case result.MatchedCount == 0:
		return ErrTaken
	}
	return nil
}

// killUntil repeats, as a writer that lives begins anew. It returns the server's
// refusal, if there was one.
func (s *Store) killUntil(ctx context.Context, done <-chan struct{}, session sessionID) (refusal error) {
	kill := bson.M{"killSessions": bson.A{bson.M{"id": bson.Binary{Subtype: bson.TypeBinaryUUID, Data: session[:]}}}}
	for {
		select {
		case <-done:
			return refusal
		case <-time.After(grace):
		}
		if err := s.db.Client().Database("admin").RunCommand(ctx, kill).Err(); err != nil && !transient(err) {
			refusal = err
		}
	}
}
