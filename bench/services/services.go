// Package services reaches the MongoDB, memcached and NATS of "make services-up".
// It takes addresses only from the testbed's folder, so that load goes to no other server.
package services

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// timeout is for each exchange with a server.
const timeout = 30 * time.Second

// ErrDown says that the testbed lacks what was asked for.
var ErrDown = errors.New(".services/env names no such service")

// Setting returns a setting of the testbed, such as PDPD_FILES. root is the repository's top folder.
func Setting(root, name string) (string, error) {
	env, _ := os.ReadFile(filepath.Join(root, ".services", "env"))
	for line := range strings.Lines(string(env)) {
		if value, found := strings.CutPrefix(strings.TrimSpace(line), name+"="); found {
			return value, nil
		}
	}
	return "", fmt.Errorf("%s: %w", name, ErrDown)
}

// A Testbed is connected to the services of a cluster.
type Testbed struct {
	// Cache and NATS are the values for pdpd's flags of those names.
	Cache, NATS       string
	MongoPID, NATSPID int

	store string
	mongo *mongo.Client
	js    jetstream.JetStream
}

// Connect fails with [ErrDown] unless the services are up.
func Connect(root string) (*Testbed, error) {
	t := new(Testbed)
	var errs [5]error
	t.store, errs[0] = Setting(root, "PDPD_STORE")
	t.Cache, errs[1] = Setting(root, "PDPD_CACHE")
	t.NATS, errs[2] = Setting(root, "PDPD_NATS")
	t.MongoPID, errs[3] = pid(root, "mongod")
	t.NATSPID, errs[4] = pid(root, "nats")
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	conn, err := nats.Connect(t.NATS)
	if err != nil {
		return nil, err
	}
	t.js, err = jetstream.New(conn)
	if err == nil {
		t.mongo, err = mongo.Connect(options.Client().ApplyURI(t.store).SetTimeout(timeout))
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return t, nil
}

func pid(root, node string) (int, error) {
	var saved struct{ PID int }
	data, err := os.ReadFile(filepath.Join(root, ".services", node, "node.json"))
	if err == nil {
		err = json.Unmarshal(data, &saved)
	}
	return saved.PID, err
}

// Close leaves the services running.
func (t *Testbed) Close() error {
	t.js.Conn().Close()
	return t.mongo.Disconnect(context.Background())
}

// A Status is part of the reply to MongoDB's serverStatus.
type Status struct {
	Version     string
	Connections struct{ Current float64 }
	Network     struct {
		Requests float64 `bson:"numRequests"`
	}
	WiredTiger struct {
		Cache struct {
			Bytes float64 `bson:"maximum bytes configured"`
		}
	} `bson:"wiredTiger"`
}

// Status runs serverStatus.
func (t *Testbed) Status(ctx context.Context) (status Status, err error) {
	err = t.mongo.Database("admin").RunCommand(ctx, bson.M{"serverStatus": 1}).Decode(&status)
	return status, err
}

// Versions asks each server for its version, and returns them as a phrase.
func (t *Testbed) Versions(ctx context.Context) (string, error) {
	status, err := t.Status(ctx)
	if err != nil {
		return "", err
	}
	memcached, err := memcachedVersion(strings.Split(t.Cache, ",")[0])
	return fmt.Sprintf("MongoDB %s (a replica set of one, with a cache of %.0f MiB), memcached %s and NATS %s",
		status.Version, status.WiredTiger.Cache.Bytes/(1<<20), memcached, t.js.Conn().ConnectedServerVersion()), err
}

func memcachedVersion(address string) (string, error) {
	conn, err := net.DialTimeout("tcp", address, timeout)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(timeout)) // it fails only once closed
	if _, err := io.WriteString(conn, "version\r\n"); err != nil {
		return "", err
	}
	line, err := bufio.NewReader(conn).ReadString('\n')
	return strings.TrimSpace(strings.TrimPrefix(line, "VERSION")), err
}
