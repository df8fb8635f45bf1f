package mongostore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/trucon/trucon/internal/format/archive"
)

// batchRecords keeps a transaction of Load far from MongoDB's limit of a minute.
const batchRecords = 5000

// Load fills a new database with records, and hands what it then holds to verify.
// Open refuses the database until that has returned nil. Load starts over in one
// that it has not finished, and refuses any other that was used.
func Load(ctx context.Context, url string, timeout time.Duration, records archive.Records, verify func(archive.Records) error) error {
	s, err := connect(ctx, url, timeout)
	if err != nil {
		return err
	}
	defer s.Close()
	l, err := s.beginLoad(ctx)
	if err != nil {
		return err
	}
	if err := l.clear(ctx); err != nil {
		return err
	}
	if err := l.copy(ctx, records); err != nil {
		return err
	}
	written, err := l.stored(ctx)
	if err != nil {
		return err
	}
	if err := verify(written); err != nil {
		return err
	}
	return s.forceUpdateHead(ctx, l.id, l.headFilter(), bson.M{"loading": false, "writer": "", "session": sessionID{}})
}

// A loader holds the lease, which stops an earlier one that still runs, and ends
// the transaction of one that died.
type loader struct {
	*Lease
	// position is not reset when the load ends. A node that read the database while it
	// was empty must see that it has missed something.
	position uint64
}

func (s *Store) beginLoad(ctx context.Context) (*loader, error) {
	if err := s.checkNotForeign(ctx); err != nil {
		return nil, err
	}
	if err := s.prepare(ctx, true); err != nil {
		return nil, err
	}
	for {
		found, err := s.state(ctx)
		if err != nil {
			return nil, err
		}
		if !found.Loading && (found.Term > 0 || len(found.Tables) > 0) {
			return nil, fmt.Errorf("%s is in use or has data: name a new database, or stop its nodes and drop it", s.name)
		}
		unchanged := bson.M{"loading": found.Loading, "commit": found.Commit}
		lease, err := s.acquireLease(ctx, found.head(), "", unchanged, bson.M{"loading": true})
		if !errors.Is(err, ErrLeaseTaken) {
			return &loader{lease, found.Position}, err
		}
	}
}

// checkNotForeign refuses a database that was named by mistake, before it is written to.
func (s *Store) checkNotForeign(ctx context.Context) error {
	var names []string
	err := s.query(ctx, func(ctx context.Context) (err error) {
		names, err = s.db.ListCollectionNames(ctx, bson.M{})
		return err
	})
	if len(names) > 0 && !slices.Contains(names, metaCollection) {
		return fmt.Errorf("%s has data of another program, such as the collection %q: name a new database", s.name, names[0])
	}
	return s.wrapError("list the collections of", err)
}

// clear deletes what an earlier load has left, record by record: a lease cannot fence
// the dropping of a collection.
func (l *loader) clear(ctx context.Context) error {
	left, err := l.stored(ctx)
	if err != nil {
		return err
	}
	return archive.Copy(left, batchRecords, func(changes map[string]map[string][]byte) error {
		for _, records := range changes {
			for id := range records {
				records[id] = nil
			}
		}
		return l.commit(ctx, changes)
	})
}

func (l *loader) copy(ctx context.Context, records archive.Records) error {
	return archive.Copy(records, batchRecords, func(changes map[string]map[string][]byte) error { return l.commit(ctx, changes) })
}

func (l *loader) commit(ctx context.Context, changes map[string]map[string][]byte) error {
	ctx, cancel := context.WithTimeout(ctx, l.store.timeout)
	defer cancel()
	l.position++
	return l.Commit(ctx, l.position, changes)
}

// stored returns all records. Nobody else writes, so it needs no Snapshot, which might expire.
func (l *loader) stored(ctx context.Context) (archive.Records, error) {
	found, err := l.store.state(ctx)
	return l.store.records(found.Tables), err
}
