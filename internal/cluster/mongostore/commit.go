package mongostore

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
	"go.mongodb.org/mongo-driver/v2/mongo/readconcern"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/wait"
)

// The bounds of the delay between two attempts at a commit.
const (
	firstRetryDelay = 2 * time.Millisecond
	maxRetryDelay   = 100 * time.Millisecond
)

// Commit implements store.Store. It ignores the lease and leaves the position as it
// is, so it is not for a database that a cluster serves.
func (s *Store) Commit(changes map[string]map[string][]byte) error {
	ctx, cancel := context.WithTimeout(context.Background(), s.timeout)
	defer cancel()
	session, err := s.db.Client().StartSession()
	if err != nil {
		return s.wrapError("commit to", err)
	}
	defer session.EndSession(ctx)
	c := committer{store: s, session: session}
	return c.commit(ctx, bson.M{"_id": headID, "origin": s.origin}, 0, changes)
}

// A committer runs transactions in one session. When it begins one, the server
// aborts the one before if that is still open, so none can commit late.
//
// The driver's WithTransaction would wait for a silent server beyond its context.
type committer struct {
	store   *Store
	session *mongo.Session
	// unanswered is set after a commit has timed out. Until the server answers,
	// the session can only repeat that commit.
	unanswered bool
}

// commit makes changes if the head matches fence, and adds step to its position.
func (c *committer) commit(ctx context.Context, fence bson.M, step int64, changes map[string]map[string][]byte) error {
	p, err := newCommitPlan(fence, step, changes)
	if err != nil {
		return err
	}
	timeout := c.store.timeout
	backoff := wait.Backoff{First: firstRetryDelay, Limit: maxRetryDelay}
	for {
		attempt, cancel := context.WithTimeout(ctx, timeout)
		err := c.attempt(attempt, p)
		cancel()
		switch {
		case err == nil, errors.Is(err, ErrLeaseTaken):
			return err
		case !isTransient(err):
			return c.store.wrapError("commit to", err)
		case mongo.IsTimeout(err):
			timeout *= 2 // the commit may just be large
		}
		if !wait.Sleep(ctx, backoff.Next()) {
			return c.store.wrapError("commit to", errors.Join(ctx.Err(), err))
		}
	}
}

func (c *committer) attempt(ctx context.Context, p *commitPlan) error {
	if c.unanswered {
		// Any answer will do, since the head tells the outcome.
		err := c.commitTransaction(ctx)
		if c.unanswered {
			return err
		}
	}
	// The head is changed first, so the transaction needs no stronger read concern.
	if err := c.session.StartTransaction(options.Transaction().SetReadConcern(readconcern.Local())); err != nil {
		return err
	}
	err := p.write(mongo.NewSessionContext(ctx, c.session), c.store)
	if err == nil {
		p.sent = true
		return c.commitTransaction(ctx)
	}
	_ = c.session.AbortTransaction(ctx) // or else the next transaction or AcquireLease does
	if errors.Is(err, ErrLeaseTaken) && p.sent {
		return c.checkEarlierAttempt(ctx, p)
	}
	return err
}

func (c *committer) commitTransaction(ctx context.Context) error {
	err := c.session.CommitTransaction(ctx)
	c.unanswered = mongo.IsTimeout(err)
	if err == nil {
		c.store.clock.advanceToSession(c.session)
	}
	return err
}

// checkEarlierAttempt finds out whether it was an earlier attempt that moved the head, and
// waits until that is durable.
func (c *committer) checkEarlierAttempt(ctx context.Context, p *commitPlan) error {
	if err := c.store.confirmPrimary(ctx); err != nil {
		return err
	}
	found, err := c.store.state(ctx)
	if errors.Is(err, errReplaced) || err == nil && found.Commit != p.id {
		return ErrLeaseTaken
	}
	return err
}

// A commitPlan is the writes to MongoDB that make up one commit. It may be tried many times.
type commitPlan struct {
	id bson.ObjectID
	// fence is the filter that the head must match, and headUpdate what is then done to it.
	fence, headUpdate bson.M
	changes           map[string]map[string][]byte
	writes            map[string][]mongo.WriteModel
	parts             []mongo.WriteModel
	// sent is set once the server has been asked to commit it.
	sent bool
}

func newCommitPlan(fence bson.M, step int64, changes map[string]map[string][]byte) (*commitPlan, error) {
	p := &commitPlan{id: bson.NewObjectID(), fence: maps.Clone(fence), changes: changes, writes: map[string][]mongo.WriteModel{}}
	tables, split := []string{}, []string{}
	for table, records := range changes {
		parts := len(p.parts)
		if err := p.add(table, records); err != nil {
			return nil, err
		}
		tables = append(tables, table)
		if len(p.parts) > parts {
			split = append(split, table)
		}
	}
	p.fence["commit"] = bson.M{"$ne": p.id}
	p.headUpdate = bson.M{
		"$inc":      bson.M{"position": step},
		"$set":      bson.M{"commit": p.id},
		"$addToSet": bson.M{"tables": bson.M{"$each": tables}, "split": bson.M{"$each": split}},
	}
	return p, nil
}

func (p *commitPlan) add(table string, records map[string][]byte) error {
	if err := checkTable(table); err != nil {
		return err
	}
	for id, data := range records {
		if (id == "" || len(id) > archive.MaxName) && data != nil { // which no backup could hold
			return fmt.Errorf("table %s: the id %.40q must have 1 to %d bytes", table, id, archive.MaxName)
		}
		filter := bson.D{{Key: "_id", Value: encodeID(id)}}
		var write mongo.WriteModel = mongo.NewDeleteOneModel().SetFilter(filter)
		if data != nil {
			write = mongo.NewReplaceOneModel().SetFilter(filter).SetReplacement(newDocument(id, data)).SetUpsert(true)
		}
		p.writes[table] = append(p.writes[table], write)
		if len(data) > partSize {
			p.parts = append(p.parts, insertParts(table, id, data)...)
		}
	}
	return nil
}

// write takes one round trip for the head, and for each table one for its new
// records and one for its deletions. ctx has the transaction.
func (p *commitPlan) write(ctx context.Context, s *Store) error {
	var before headDocument
	err := s.meta.FindOneAndUpdate(ctx, p.fence, p.headUpdate).Decode(&before)
	if errors.Is(err, mongo.ErrNoDocuments) {
		return ErrLeaseTaken
	}
	if err != nil {
		return err
	}
	for table, writes := range p.writes {
		if _, err := s.db.Collection(table).BulkWrite(ctx, writes, options.BulkWrite().SetOrdered(false)); err != nil {
			return fmt.Errorf("table %s: %w", table, err)
		}
	}
	var stale []mongo.WriteModel
	for _, table := range before.Split {
		for id := range p.changes[table] {
			stale = append(stale, deleteParts(table, id))
		}
	}
	if len(stale)+len(p.parts) == 0 {
		return nil
	}
	_, err = s.db.Collection(partsCollection).BulkWrite(ctx, slices.Concat(stale, p.parts))
	return err
}

// Error codes of MongoDB.
const (
	codeSnapshotTooOld         = 239
	codeTemporarilyUnavailable = 365
	codeInterrupted            = 11601 // the session was killed
)

// failoverCodes say that a server is stopping, or is no longer the primary. The
// driver labels them as transient on a write, but not on a read.
var failoverCodes = []int{91, 189, 10107, 11600, 11602, 13435, 13436}

func hasCode(err error, codes ...int) bool {
	answer, ok := errors.AsType[mongo.ServerError](err)
	return ok && slices.ContainsFunc(codes, answer.HasErrorCode)
}

// isTransient reports whether to try again: the server was not reached, or what
// it said does not depend on the request.
func isTransient(err error) bool {
	answer, ok := errors.AsType[mongo.ServerError](err)
	if !ok {
		return !errors.Is(err, mongo.ErrClientDisconnected)
	}
	return mongo.IsTimeout(err) || mongo.IsNetworkError(err) ||
		slices.ContainsFunc([]string{"TransientTransactionError", "UnknownTransactionCommitResult", "RetryableWriteError"}, answer.HasErrorLabel) ||
		hasCode(err, codeInterrupted, codeTemporarilyUnavailable) || hasCode(err, failoverCodes...)
}
