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
	probeID  = "probe"
)

const secretSize = 32

// A Store implements ucon.Store.
type Store struct {
	reader
	own    *mongo.Collection
	secret []byte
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
	if err := s.prepareLayout(ctx); err != nil {
		return err
	}
	head := headDocument{Origin: bson.NewObjectID(), Loading: loading}
	if err := s.ensure(ctx, headID, &head); err != nil {
		return err
	}
	s.origin = head.Origin
	return s.ensure(ctx, beatID, &beatDocument{})
}

func (s *Store) prepareLayout(ctx context.Context) error {
	secret := make([]byte, secretSize)
	_, _ = rand.Read(secret) // never fails
	// MongoDB logs the whole of a slow update, but not the document of an insert.
	_, err := s.own.InsertOne(ctx, bson.M{"_id": layoutID, "version": layoutVersion, "secret": secret})
	if err != nil && !mongo.IsDuplicateKeyError(err) {
		return s.failed("prepare", err)
	}
	var found layout
	switch err := s.ensure(ctx, layoutID, &found); { // unlike a read, it waits for a rival's insert to be durable
	case err != nil:
		return err
	case found.Version > layoutVersion:
		return fmt.Errorf("%s has layout version %d, but this program reads version %d: it was written by a newer release", s.name, found.Version, layoutVersion)
	case len(found.Secret) != secretSize:
		return fmt.Errorf("the document %q in %s of %s is damaged", layoutID, ownCollection, s.name)
	}
	s.secret = found.Secret
	return nil
}

// ensure inserts a document, unless one has its id. It decodes the stored one into document.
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
