// Package mongostore is the store of a cluster: one MongoDB database, with a
// collection for each table.
//
// Every commit is a transaction that begins by changing one document, the head.
// That serializes commits, and lets the head say which lease may make the next.
package mongostore

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
	"go.mongodb.org/mongo-driver/v2/mongo/readconcern"
	"go.mongodb.org/mongo-driver/v2/mongo/readpref"
	"go.mongodb.org/mongo-driver/v2/mongo/writeconcern"
	"go.mongodb.org/mongo-driver/v2/x/mongo/driver/connstring"
)

// layoutVersion is that of the documents. What the records hold is up to ucon.
const layoutVersion = 1

// The store's own collections. The name of a table has no dot.
const (
	metaCollection  = "trucon.store"
	partsCollection = "trucon.parts"
)

// ChangeLog is the table in which a cluster keeps an entry for each commit, under its position.
const ChangeLog = "changeLog"

// The ids of the documents in metaCollection.
const (
	layoutID    = "layout"
	headID      = "head"
	heartbeatID = "beat"
	probeID     = "probe"
)

const secretSize = 32

// A Store implements store.Store.
type Store struct {
	reader
	meta   *mongo.Collection
	secret []byte
}

// Open connects to the database that url names, or "trucon", and prepares it if
// it is new. timeout bounds each call but [Lease.Commit], and each step of a Scan.
func Open(ctx context.Context, url string, timeout time.Duration) (*Store, error) {
	s, err := connect(ctx, url, timeout)
	if err != nil {
		return nil, err
	}
	if err := s.prepare(ctx, false); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	if _, err := s.Head(ctx); err != nil {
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
	if err := s.insertIfMissing(ctx, headID, &head); err != nil {
		return err
	}
	s.origin = head.Origin
	return s.insertIfMissing(ctx, heartbeatID, &heartbeatDocument{})
}

func (s *Store) prepareLayout(ctx context.Context) error {
	secret := make([]byte, secretSize)
	_, _ = rand.Read(secret) // never fails
	// MongoDB logs the whole of a slow update, but not the document of an insert.
	_, err := s.meta.InsertOne(ctx, bson.M{"_id": layoutID, "version": layoutVersion, "secret": secret})
	if err != nil && !mongo.IsDuplicateKeyError(err) {
		return s.wrapError("prepare", err)
	}
	var found layout
	// Unlike a read, this waits until another node's insert is durable.
	if err := s.insertIfMissing(ctx, layoutID, &found); err != nil {
		return err
	}
	switch {
	case found.Version > layoutVersion:
		return fmt.Errorf("%s has layout version %d, but this program reads version %d: it was written by a newer release", s.name, found.Version, layoutVersion)
	case len(found.Secret) != secretSize:
		return fmt.Errorf("the document %q in %s of %s is damaged", layoutID, metaCollection, s.name)
	}
	s.secret = found.Secret
	return nil
}

// insertIfMissing inserts a document, unless one has its id. It decodes the stored one into document.
func (s *Store) insertIfMissing(ctx context.Context, id string, document any) error {
	err := s.meta.FindOneAndUpdate(ctx, bson.M{"_id": id}, bson.M{"$setOnInsert": document},
		options.FindOneAndUpdate().SetUpsert(true).SetReturnDocument(options.After)).Decode(document)
	return s.wrapError("prepare", err)
}

// Secret returns 32 random bytes that all users of the database share.
func (s *Store) Secret() []byte { return bytes.Clone(s.secret) }

// Close ends all connections.
func (s *Store) Close() error {
	// Ending the sessions on the server is optional, and must not delay a process that is stopping.
	ctx, cancel := context.WithTimeout(context.Background(), min(s.timeout, time.Second))
	defer cancel()
	return s.db.Client().Disconnect(ctx)
}

const (
	defaultDatabase = "trucon"
	urlForm         = "it must be like mongodb://USER:PASSWORD@HOST:PORT/DATABASE?OPTIONS, with any of %:/?#[]@ in the user and password percent-encoded"
	needsReplicaSet = `transactions need a replica set, if only of one member: start mongod with "--replSet rs0", and run "rs.initiate()" once in mongosh`
)

// connect returns a Store that has not touched its database.
func connect(ctx context.Context, url string, timeout time.Duration) (*Store, error) {
	parsed, err := connstring.ParseAndValidate(url)
	if err != nil {
		// The driver's error quotes nothing of the URL.
		return nil, fmt.Errorf("the store's URL is not valid (%s): %w", urlForm, err)
	}
	database := cmp.Or(parsed.Database, defaultDatabase)
	name := fmt.Sprintf("the MongoDB database %s at %s", database, strings.Join(parsed.Hosts, ","))
	client, err := mongo.Connect(clientOptions(url, timeout))
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", name, err)
	}
	db := client.Database(database)
	s := &Store{reader: reader{db: db, name: name, timeout: timeout, clock: new(clock)}, meta: db.Collection(metaCollection)}
	if err := s.checkServer(ctx); err != nil {
		return nil, errors.Join(s.wrapError("connect to", err), s.Close())
	}
	return s, nil
}

// clientOptions lets the URL change how servers are watched, but not the read
// preference, the read concern or the write concern.
func clientOptions(url string, timeout time.Duration) *options.ClientOptions {
	return options.Client().
		SetAppName("pdpd").
		// The driver gives up on a silent server after the sum of these, twice over.
		// By default that is 80 s.
		SetHeartbeatInterval(time.Second).
		SetConnectTimeout(timeout).
		ApplyURI(url).
		SetReadPreference(readpref.Primary()).
		SetReadConcern(readconcern.Majority()).
		SetWriteConcern(&writeconcern.WriteConcern{W: writeconcern.WCMajority, Journal: new(true)})
}

func (s *Store) checkServer(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	var hello struct {
		SetName string `bson:"setName"`
	}
	err := s.db.RunCommand(ctx, bson.M{"hello": 1}).Decode(&hello)
	switch {
	case mongo.IsTimeout(err):
		return fmt.Errorf("no primary answers (%s): %w", needsReplicaSet, err)
	case err != nil:
		return err
	case hello.SetName == "":
		return errors.New("the server is not a member of a replica set; " + needsReplicaSet)
	}
	return nil
}
