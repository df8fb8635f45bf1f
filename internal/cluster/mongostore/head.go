package mongostore

import (
	"context"
	"errors"
	"fmt"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

var errReplaced = errors.New("was dropped or replaced while in use: restart this process")

// A Head has the position of the last commit, and the state of the lease.
type Head struct {
	// Position counts the commits of all leases, Term the leases, and Heartbeats the
	// calls of [Lease.Heartbeat].
	Position, Term, Heartbeats uint64
	// Leader is the address of the lease's holder, or "" if there is none.
	Leader string

	session sessionID
}

// A sessionID is the UUID of a logical session of MongoDB.
type sessionID [16]byte

type headDocument struct {
	Origin   bson.ObjectID `bson:"origin"`
	Position uint64        `bson:"position"`
	Term     uint64        `bson:"term"`
	Leader   string        `bson:"writer"`
	// Session is the one that all transactions of the present lease run in.
	Session sessionID `bson:"session"`
	// Commit names the last commit, for a leader that did not learn its outcome.
	Commit bson.ObjectID `bson:"commit"`
	// Tables lists those that have been written to, and Split those that have had a record in parts.
	Tables []string `bson:"tables,omitempty"`
	Split  []string `bson:"split,omitempty"`
	// Loading is set until Load has finished.
	Loading bool `bson:"loading"`
}

// A heartbeatDocument is apart from the head, which a transaction may hold for long.
type heartbeatDocument struct {
	Count uint64 `bson:"beat"`
	Term  uint64 `bson:"term"`
}

// A state is the head and the heartbeats, read together.
type state struct {
	headDocument
	heartbeats uint64
}

func (s state) head() Head {
	return Head{Position: s.Position, Term: s.Term, Heartbeats: s.heartbeats, Leader: s.Leader, session: s.Session}
}

// Head returns the head as a majority of MongoDB's members have it. A primary
// that does not yet know that it was replaced may give an old one.
func (s *Store) Head(ctx context.Context) (Head, error) {
	found, err := s.stateUnlessLoading(ctx)
	return found.head(), err
}

// Confirm is Head, with all that was committed before the call. It costs MongoDB a write.
func (s *Store) Confirm(ctx context.Context) (Head, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	if err := s.confirmPrimary(ctx); err != nil {
		return Head{}, err
	}
	return s.Head(ctx)
}

// confirmPrimary moves the clock past all earlier commits, by a write that only the true
// primary can make. The read concern "linearizable" does the same, but waits up to
// 100 ms for the journal.
func (s *Store) confirmPrimary(ctx context.Context) error {
	return s.wrapError("confirm the primary of", s.query(ctx, func(ctx context.Context) error {
		_, err := s.meta.UpdateByID(ctx, probeID, bson.M{"$inc": bson.M{"count": int64(1)}}, options.UpdateOne().SetUpsert(true))
		return err
	}))
}

// stateUnlessLoading reads the head and the heartbeats, and fails while [Load] has not finished.
func (r reader) stateUnlessLoading(ctx context.Context) (state, error) {
	found, err := r.state(ctx)
	if err == nil && found.Loading {
		return state{}, fmt.Errorf(`%s is incomplete: "pdpd migrate" is still running, or was interrupted and must be run again`, r.name)
	}
	return found, err
}

func (r reader) state(ctx context.Context) (state, error) {
	var documents []struct {
		ID    string       `bson:"_id"`
		Head  headDocument `bson:",inline"`
		Count uint64       `bson:"beat"`
	}
	err := r.query(ctx, func(ctx context.Context) error {
		cursor, err := r.db.Collection(metaCollection).Find(ctx, bson.M{"_id": bson.M{"$in": bson.A{headID, heartbeatID}}})
		if err != nil {
			return err
		}
		return cursor.All(ctx, &documents)
	})
	if err != nil {
		return state{}, r.wrapError("read the head of", err)
	}
	var found state
	for _, d := range documents {
		if d.ID == headID {
			found.headDocument = d.Head
		} else {
			found.heartbeats = d.Count
		}
	}
	if found.Origin != r.origin {
		return state{}, fmt.Errorf("%s %w", r.name, errReplaced)
	}
	return found, nil
}
