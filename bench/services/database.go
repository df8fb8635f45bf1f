package services

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/format/archive"
)

// A Database is one cluster's database in MongoDB, with its streams in NATS.
type Database struct {
	// URL is the value for pdpd's --store.
	URL string
	// Store is the product's client of it, and Mongo the bare driver's.
	Store *mongostore.Store
	Mongo *mongo.Database

	testbed *Testbed
	cluster string
}

// NewDatabase returns a Database with these records, as "pdpd migrate" would leave it.
func (t *Testbed) NewDatabase(ctx context.Context, records archive.Records) (*Database, error) {
	location, err := url.Parse(t.store)
	if err != nil {
		return nil, err
	}
	name := "bench-" + rand.Text()
	location.Path = "/" + name
	d := &Database{URL: location.String(), Mongo: t.mongo.Database(name), testbed: t}
	err = mongostore.Load(ctx, d.URL, timeout, records, func(archive.Records) error { return nil })
	if err == nil {
		d.Store, err = mongostore.Open(ctx, d.URL, timeout)
	}
	if err != nil {
		return nil, errors.Join(err, d.Mongo.Drop(context.WithoutCancel(ctx)))
	}
	d.cluster = clusterkey.New(d.Store.Secret()).Cluster()
	return d, nil
}

// Drop removes the database and its streams. Its nodes must have stopped.
func (d *Database) Drop() error {
	ctx, js := context.Background(), d.testbed.js
	errs := []error{d.Store.Close(), d.Mongo.Drop(ctx)}
	streams := js.StreamNames(ctx)
	for name := range streams.Name() {
		if strings.Contains(name, d.cluster) {
			errs = append(errs, js.DeleteStream(ctx, name))
		}
	}
	return errors.Join(append(errs, streams.Err())...)
}

// Queued returns the number of audit batches that the leader has yet to store.
func (d *Database) Queued(ctx context.Context) (uint64, error) {
	stream, err := d.testbed.js.Stream(ctx, "trucon-"+d.cluster+"-audit")
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().State.Msgs, nil
}

// Broadcasts counts the messages in which the leader announces its commits.
type Broadcasts struct {
	Count, Bytes atomic.Int64
	*nats.Subscription
}

// Listen counts broadcasts from now on, until the caller unsubscribes.
func (d *Database) Listen() (b *Broadcasts, err error) {
	b = new(Broadcasts)
	conn := d.testbed.js.Conn()
	b.Subscription, err = conn.Subscribe("trucon."+d.cluster+".changes.*", func(m *nats.Msg) {
		b.Count.Add(1)
		b.Bytes.Add(int64(len(m.Data)))
	})
	return b, errors.Join(err, conn.Flush())
}
