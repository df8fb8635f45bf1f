package mongostore

import (
	"context"
	"errors"
	"slices"
	"sync"

	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// A Snapshot is the store at one moment. It blocks no commit, and can be read
// for as long as the server keeps history: minSnapshotHistoryWindowInSeconds,
// which is five minutes by default. After that, reads fail.
type Snapshot struct {
	reader
	// Position is the number of commits that the snapshot includes, as in [Head].
	Position uint64
}

// Snapshot returns the store as it is now. ctx is only for this call.
func (s *Store) Snapshot(ctx context.Context) (*Snapshot, error) {
	session, err := s.db.Client().StartSession(options.Session().SetSnapshot(true))
	if err != nil {
		return nil, s.wrapError("read", err)
	}
	result := &Snapshot{reader: s.reader}
	result.snapshot = &snapshotSession{session: session}
	head, err := result.stateUnlessLoading(ctx) // the first read fixes the snapshot's time
	if err != nil {
		result.Close()
		return nil, err
	}
	result.Position = head.Position
	result.snapshot.tables = append([]string{}, head.Tables...) // not nil, even if there are none
	return result, nil
}

// Close releases the session.
func (s *Snapshot) Close() { s.snapshot.end() }

// A snapshotSession is a session whose reads all see the same commits.
type snapshotSession struct {
	// tables are those that existed, or nil if that is not known. Before version 7,
	// MongoDB fails a read of a collection that is younger than the snapshot.
	tables []string

	mu      sync.Mutex // a mongo.Session is not safe for concurrent use
	session *mongo.Session
}

// lacksTable reports whether a table is known not to have existed when the snapshot was
// taken. s is nil for a read outside a snapshot.
func (s *snapshotSession) lacksTable(table string) bool {
	return s != nil && s.tables != nil && !slices.Contains(s.tables, table)
}

func (s *snapshotSession) run(ctx context.Context, query func(context.Context) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := query(mongo.NewSessionContext(ctx, s.session))
	if hasCode(err, codeSnapshotTooOld) {
		return errors.Join(errors.New("reading took longer than the server's minSnapshotHistoryWindowInSeconds"), err)
	}
	return err
}

func (s *snapshotSession) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.session.EndSession(context.Background()) // makes no request to the server, so it needs no deadline
}
