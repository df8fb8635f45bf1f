package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
)

// confirm asks the store how far it has come, and catches up.
func (g *generation) confirm(ctx context.Context) (mongostore.Head, error) {
	asked, reached := time.Now(), g.position.Load()
	head, err := g.node.control.Confirm(ctx)
	if err != nil {
		return head, err
	}
	if head.Position < reached {
		return head, g.failWith(errors.New("the store has gone back in time"))
	}
	if err := g.reach(head); err != nil {
		return head, err
	}
	g.confirmed.Store(&asked)
	return head, nil
}

func (g *generation) failWith(err error) error {
	g.fail(err)
	return err
}

// reachHead returns once g has all that was committed before the call.
func (g *generation) reachHead() error {
	head, err := g.node.heads.get()
	if err == nil {
		err = g.reach(head)
	}
	if err != nil {
		return because(errNotCurrent, err)
	}
	return nil
}

// reach brings a follower up to a head, and checks that a writer still is one.
func (g *generation) reach(head mongostore.Head) error {
	if lease := g.lease.Load(); lease != nil && head.Term > lease.Term() {
		return g.failWith(mongostore.ErrTaken)
	}
	return g.catchUp(head.Position, nil)
}

// catchUp applies the change log up to a position. last is that one's entry, if it is at hand.
func (g *generation) catchUp(position uint64, last []byte) error {
	if g.position.Load() >= position || g.lease.Load() != nil {
		return nil
	}
	g.moving.Lock()
	defer g.moving.Unlock()
	for g.position.Load() < position && g.lease.Load() == nil {
		if err := context.Cause(g.alive); err != nil {
			return err
		}
		next, entries := g.position.Load()+1, [][]byte{last}
		if next < position || len(last) == 0 {
			var err error
			if entries, err = readEntries(g.node.control, next, false); err != nil {
				return err
			}
		}
		if err := g.apply(next, entries); err != nil {
			return g.failWith(err)
		}
	}
	return nil
}

func (g *generation) apply(position uint64, entries [][]byte) error {
	if len(entries) == 0 {
		return fmt.Errorf("the change log no longer has entry %d", position)
	}
	for _, entry := range entries {
		changed, err := decodeEntry(position, entry)
		if err != nil {
			return err
		}
		// The cache goes first, or the Replica could take an old record from it again.
		if g.cache.Advance(position, slotsOf(changed)); len(changed) > 0 {
			if err := g.replica.Apply(changed); err != nil {
				return err
			}
		}
		g.position.Store(position)
		position++
	}
	return nil
}
