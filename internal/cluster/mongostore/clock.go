package mongostore

import (
	"context"
	"sync/atomic"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
)

// A clock is the latest of MongoDB's logical times that is known to be durable.
// It keeps reads from going back: a primary that has just been elected, or has
// not heard that it was replaced, may be behind.
type clock struct{ latest atomic.Uint64 }

// Time returns a mark of all that s has committed or read, for [Store.Observe].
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

// follow takes the time of a session whose last operation had a majority.
func (c *clock) follow(session *mongo.Session) {
	if t := session.OperationTime(); t != nil {
		c.advance(uint64(t.T)<<32 | uint64(t.I))
	}
}

// run runs an operation that comes after all that c knows of.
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
	c.follow(session)
	return nil
}
