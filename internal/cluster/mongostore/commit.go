package mongostore

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
	"go.mongodb.org/mongo-driver/v2/mongo/readconcern"
)

// The pause between attempts grows from the first of these to the second.
const (
	firstPause   = 2 * time.Millisecond
	longestPause = 100 * time.Millisecond
)

// Commit implements ucon.Store. It heeds no lease and leaves the position as it
// is, so it is not for a database that a cluster serves.
func (s *Store) Commit(changes map[string]map[string][]byte) error {
	ctx, cancel := context.WithTimeout(context.Background(), s.timeout)
	defer cancel()
	session, err := s.db.Client().StartSession()
	if err != nil {
		return s.failed("commit to", err)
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
	// unanswered is set after a commit has timed out. The session is then good
	// for nothing but to ask again.
	unanswered bool
}

// commit makes changes if the head matches fence, and adds step to its position.
func (c *committer) commit(ctx context.Context, fence bson.M, step int64, changes map[string]map[string][]byte) error {
	p, err := newPlan(fence, step, changes)
	if err != nil {
		return err
	}
	patience := c.store.timeout
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		attempt, cancel := context.WithTimeout(ctx, patience)
		err := c.attempt(attempt, p)
		cancel()
		switch {
		case err == nil, errors.Is(err, ErrTaken):
			return err
		case !transient(err):
			return c.store.failed("commit to", err)
		case mongo.IsTimeout(err):
			patience *= 2 // the commit may just be large
		}
		select {
		case <-ctx.Done():
			return c.store.failed("commit to", errors.Join(ctx.Err(), err))
		case <-time.After(pause/2 + rand.N(pause/2)):
		}
	}
}

func (c *committer) attempt(ctx context.Context, p *plan) error {
	if c.unanswered {
		// The head will tell what came of it.
		if err := c.finish(ctx); c.unanswered {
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
		return c.finish(ctx)
	}
	_ = c.session.AbortTransaction(ctx) // or else the next transaction or Claim does
	if errors.Is(err, ErrTaken) && p.sent {
		return c.settle(ctx, p)
	}
	return err
}

func (c *committer) finish(ctx context.Context) error {
	err := c.session.CommitTransaction(ctx)
	if c.unanswered = mongo.IsTimeout(err); err == nil {
		c.store.clock.follow(c.session)
	}
	return err
}

// settle finds out whether it was an earlier attempt that moved the head, and
// waits until that is durable.
func (c *committer) settle(ctx context.Context, p *plan) error {
	if err := c.store.catchUp(ctx); err != nil {
		return err
	}
	found, err := c.store.state(ctx)
	if errors.Is(err, errReplaced) || err == nil && found.Commit != p.id {
		return ErrTaken
	}
	return err
}
