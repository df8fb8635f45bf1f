package mongostore

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// A scan often ends at its first record, so it starts with a small page. Later
// pages have about pageBytes, to judge by the one before.
const (
	firstPage   = 4
	pageRecords = 256
	pageBytes   = 256 << 10
)

// A reader reads records: the latest, or those of its snapshot if it has one.
type reader struct {
	db *mongo.Database
	// name is for messages, and has no password.
	name    string
	timeout time.Duration
	// origin tells the database from a later one of the same name.
	origin   bson.ObjectID
	clock    *clock
	snapshot *snapshotSession
}

// wrapError adds to an error what could not be done. It returns nil for nil.
func (r reader) wrapError(action string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot %s %s: %w", action, r.name, err)
}

// query runs one exchange with the server.
func (r reader) query(ctx context.Context, run func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	if r.snapshot != nil {
		return r.snapshot.run(ctx, run)
	}
	return r.clock.run(ctx, r.db.Client(), run)
}

// Get implements store.Store.
func (r reader) Get(table, id string) ([]byte, error) {
	found, _, err := r.find(table, encodeID(id), 1, false)
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return r.data(table, found[0])
}

// GetMany returns those of the records that exist. It takes far fewer round
// trips than Get would, and likewise does not read them all in one snapshot.
func (r reader) GetMany(table string, ids []string) (map[string][]byte, error) {
	records := make(map[string][]byte, len(ids))
	for group := range slices.Chunk(ids, 200) { // which fit in a query however long they are
		encoded := make([]string, len(group))
		for i, id := range group {
			encoded[i] = encodeID(id)
		}
		match := bson.M{"$in": encoded}
		for {
			found, size, err := r.find(table, match, len(group), false)
			if err != nil {
				return nil, err
			}
			if _, err := r.visit(table, found, func(id string, data []byte) bool { records[id] = data; return true }); err != nil {
				return nil, err
			}
			if !mayBeTruncated(size) {
				break
			}
			match["$gt"] = encodeID(found[len(found)-1].id)
		}
	}
	return records, nil
}

// Scan implements store.Store. Outside a Snapshot, it may see a commit that is
// made while it runs.
func (r reader) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	match, beyond := bson.M{"$gte": encodeID(from)}, "$gt"
	if reverse {
		beyond = "$lt"
		if from != "" {
			match = bson.M{beyond: encodeID(from)}
		}
	}
	limit := firstPage
	for {
		found, size, err := r.find(table, match, limit, reverse)
		if err != nil {
			return err
		}
		more, err := r.visit(table, found, visit)
		lastPage := len(found) < limit && !mayBeTruncated(size)
		if !more || lastPage {
			return err
		}
		match = bson.M{beyond: encodeID(found[len(found)-1].id)}
		limit = min(1+pageBytes*len(found)/size, pageRecords)
	}
}

func (r reader) visit(table string, found []document, visit func(id string, data []byte) bool) (more bool, err error) {
	for _, d := range found {
		data, err := r.data(table, d)
		if err != nil || data != nil && !visit(d.id, data) {
			return false, err
		}
	}
	return true, nil
}

// mayBeTruncated reports whether the server may have left documents out of a page of
// this size, as the next would have taken it past 16 MB.
func mayBeTruncated(size int) bool { return size > 2*partSize }

// find returns one page of the documents whose ids match, in order, and its size in bytes.
func (r reader) find(table string, match any, limit int, reverse bool) (found []document, size int, err error) {
	if err := checkTable(table); err != nil || r.snapshot.lacksTable(table) {
		return nil, 0, err
	}
	order := 1
	if reverse {
		order = -1
	}
	// A negative limit asks for a single batch, which leaves no cursor on the server.
	page := options.Find().SetSort(bson.M{"_id": order}).SetLimit(-int64(limit)).SetBatchSize(int32(limit))
	err = r.query(context.Background(), func(ctx context.Context) error {
		cursor, err := r.db.Collection(table).Find(ctx, bson.M{"_id": match}, page)
		if err != nil {
			return err
		}
		defer cursor.Close(ctx)
		for cursor.Next(ctx) {
			d, err := parseDocument(cursor.Current)
			if err != nil {
				return err
			}
			found, size = append(found, d), size+len(cursor.Current)
		}
		return cursor.Err()
	})
	return found, size, r.wrapError("read "+table+" in", err)
}

// A clock is the latest of MongoDB's logical times that is known to be durable.
// It keeps reads from going back: a primary that has just been elected, or has
// not heard that it was replaced, may be behind.
type clock struct{ latest atomic.Uint64 }

// Time returns the logical time of all that s has committed or read, for [Store.Observe].
func (s *Store) Time() uint64 { return s.clock.latest.Load() }

// Observe makes each later read of s, outside a Snapshot, either fail or see all
// that another Store had at its Time. It is for a node that hears of a commit
// other than from MongoDB.
func (s *Store) Observe(time uint64) { s.clock.advance(time) }

func (c *clock) advance(to uint64) {
	for at := c.latest.Load(); at < to && !c.latest.CompareAndSwap(at, to); {
		at = c.latest.Load()
	}
}

// advanceToSession takes the time of a session whose last operation a majority has acknowledged.
func (c *clock) advanceToSession(session *mongo.Session) {
	if t := session.OperationTime(); t != nil {
		c.advance(uint64(t.T)<<32 | uint64(t.I))
	}
}

// run runs an operation in a session that sees all commits up to c's time.
func (c *clock) run(ctx context.Context, client *mongo.Client, operation func(context.Context) error) error {
	session, err := client.StartSession()
	if err != nil {
		return err
	}
	defer session.EndSession(ctx)
	if at := c.latest.Load(); at != 0 {
		if err := session.AdvanceOperationTime(&bson.Timestamp{T: uint32(at >> 32), I: uint32(at)}); err != nil {
			return err
		}
	}
	if err := operation(mongo.NewSessionContext(ctx, session)); err != nil {
		return err
	}
	c.advanceToSession(session)
	return nil
}
