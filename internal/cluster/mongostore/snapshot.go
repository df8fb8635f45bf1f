package mongostore

import (
	"context"
	"errors"
	"slices"
	"sync"

	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// A Snapshot is the store at one moment. It holds up no commit, and can be read
// for as long as the server keeps history: minSnapshotHistoryWindowInSeconds,
// which is five minutes by default. After that, reads fail.
type Snapshot struct {
	reader
	// Position is that of the last commit that it has.
	Position uint64
}

// Snapshot returns the store as it is now. ctx is only for this call.
func (s *Store) Snapshot(ctx context.Context) (*Snapshot, error) {
	session, err := s.db.Client().StartSession(options.Session().SetSnapshot(true))
	if err != nil {
		return nil, s.failed("read", err)
	}
	snapshot := &Snapshot{reader: s.reader}
	snapshot.moment = &moment{session: session}
	head, err := snapshot.served(ctx) // the first read fixes the moment
	if err != nil {
		snapshot.Close()
		return nil, err
	}
	snapshot.Position, snapshot.moment.tables = head.Position, append([]string{}, head.Tables...)
	return snapshot, nil
}

// Close ends the use of s.
func (s *Snapshot) Close() { s.moment.end() }

// A moment is a session whose reads all see the same commits.
type moment struct {
	// tables are those that existed, or nil if that is not known. Before version 7,
	// MongoDB fails a read of a collection that is younger than the moment.
	tables []string

	mu      sync.Mutex
	session *mongo.Session
}

func (m *moment) lacks(table string) bool {
	return m != nil && m.tables != nil && !slices.Contains(m.tables, table)
}

func (m *moment) run(ctx context.Context, query func(context.Context) error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	err := query(mongo.NewSessionContext(ctx, m.session))
	if hasCode(err, codeSnapshotTooOld) {
		return errors.Join(errors.New("reading took longer than the server's minSnapshotHistoryWindowInSeconds"), err)
	}
	return err
}

func (m *moment) end() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.session.EndSession(context.Background()) // sends nothing
}
