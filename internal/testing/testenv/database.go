//go:build integration

package testenv

import (
	"context"
	"crypto/rand"
	"net/url"
	"testing"
	"time"

	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// Database returns PDPD_STORE with the name of a new database, which is dropped when the
// test ends. A test that stops MongoDB must call it before [Services]: cleanups run in
// reverse order, so MongoDB is then running again for the drop.
func Database(tb testing.TB) string {
	tb.Helper()
	location, err := url.Parse(Service(tb, "PDPD_STORE"))
	if err != nil {
		tb.Fatal("PDPD_STORE is not a URL")
	}
	name := "test-" + rand.Text()
	location.Path = "/" + name
	tb.Cleanup(func() {
		if err := dropDatabase(location.String(), name); err != nil {
			tb.Logf("the database %s is left behind: %v", name, err)
		}
	})
	return location.String()
}

func dropDatabase(location, name string) error {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	client, err := mongo.Connect(options.Client().ApplyURI(location))
	if err != nil {
		return err
	}
	defer func() { _ = client.Disconnect(ctx) }()
	return client.Database(name).Drop(ctx)
}
