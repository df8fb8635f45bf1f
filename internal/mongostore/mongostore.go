// Package mongostore is the store of a cluster: one MongoDB database, with a
// collection for each table.
//
// Every commit is a transaction that begins by changing one document, the head.
// That puts commits in a row, and lets the head say who may make the next.
package mongostore

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// layoutVersion is that of the documents. What the records hold is up to ucon.
const layoutVersion = 1

// The store's own collections. The name of a table has no dot.
const (
	ownCollection   = "trucon.store"
	partsCollection = "trucon.parts"
)

// The ids of the documents in ownCollection.
const (
	layoutID = "layout"
	headID   = "head"
	beatID   = "beat"
)

// A Store implements ucon.Store.
type Store struct {
	reader
	own    *mongo.Collection
	secret []byte
	// origin tells the database from a later one of the same name.
	origin bson.ObjectID
}

// Open connects to the database that url names, or "trucon", and prepares it if
// it is new. timeout bounds each call but [Lease.Commit], and each step of a Scan.
func Open(ctx context.Context, url string, timeout time.Duration) (*Store, error) {
	s, err := connect(ctx, url, timeout)
	if err != nil {
		return nil, err
	}
	if err = s.prepare(ctx, false); err == nil {
		_, err = s.Head(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

type layout struct {
	Version int    `bson:"version"`
	Secret  []byte `bson:"secret"`
}

// prepare makes those of the store's own documents that are missing. Of nodes
// that start together, all end up with what the first has written.
func (s *Store) prepare(ctx context.Context, loading bool) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	found := layout{Version: layoutVersion, Secret: make([]byte, 32)}
	_, _ = rand.Read(found.Secret) // never fails
	if err := s.ensure(ctx, layoutID, &found); err != nil {
		return err
	}
	if found.Version != layoutVersion {
		return fmt.Errorf("%s has layout version %d, but this program reads version %d: it was written by a newer release", s.name, found.Version, layoutVersion)
	}
	head := headDocument{Origin: bson.NewObjectID(), Loading: loading}
	if err := s.ensure(ctx, headID, &head); err != nil {
		return err
	}
	s.secret, s.origin = found.Secret, head.Origin
	return s.ensure(ctx, beatID, &beatDocument{})
}

// ensure inserts a document, or else overwrites it with the one that has its id.
func (s *Store) ensure(ctx context.Context, id string, document any) error {
	err := s.own.FindOneAndUpdate(ctx, bson.M{"_id": id}, bson.M{"$setOnInsert": document},
		options.FindOneAndUpdate().SetUpsert(true).SetReturnDocument(options.After)).Decode(document)
	return s.failed("prepare", err)
}

// Secret returns 32 random bytes that all users of the database share.
func (s *Store) Secret() []byte { return bytes.Clone(s.secret) }

// Close ends all connections.
func (s *Store) Close() error {
	// Leave-taking is a courtesy, which must not hold up a process that is stopping.
	ctx, cancel := context.WithTimeout(context.Background(), min(s.timeout, time.Second))
	defer cancel()
	return s.db.Client().Disconnect(ctx)
}
