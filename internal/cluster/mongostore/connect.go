package mongostore

import (
	"cmp"
	"context"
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
	s := &Store{reader: reader{db: db, name: name, timeout: timeout, clock: new(clock)}, own: db.Collection(ownCollection)}
	if err := s.checkServer(ctx); err != nil {
		return nil, errors.Join(s.failed("connect to", err), s.Close())
	}
	return s, nil
}

// clientOptions lets the URL change how servers are watched, but not what is
// read or when a write counts.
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
	switch err := s.db.RunCommand(ctx, bson.M{"hello": 1}).Decode(&hello); {
	case mongo.IsTimeout(err):
		return fmt.Errorf("no primary answers (%s): %w", needsReplicaSet, err)
	case err != nil:
		return err
	case hello.SetName == "":
		return errors.New("the server is not a member of a replica set; " + needsReplicaSet)
	}
	return nil
}
