//go:build unix

// Package mongo runs MongoDB as a replica set of one member, since transactions need a replica set.
package mongo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/trucon/trucon/testbed/node"
)

const name, setName = "mongod", "testbed"

// ReplicaSet is the service, with the one node mongod.
type ReplicaSet struct{}

// Exists reports whether the node has been set up in dir.
func (ReplicaSet) Exists(dir string) bool { return node.Saved(dir, name) }

// SetUp saves the node in dir.
func (ReplicaSet) SetUp(dir string) error {
	program, err := findProgram()
	if err != nil {
		return err
	}
	return node.Add(dir, name, func(host, port string) []string {
		return []string{
			program, "--bind_ip", host, "--port", port, "--nounixsocket", "--dbpath", node.Data, "--replSet", setName,
			"--wiredTigerCacheSizeGB", "0.25", "--oplogSize", "256", "--quiet",
			"--setParameter", "diagnosticDataCollectionEnabled=false",
		}
	})
}

// Start starts the node, and waits until it takes writes. It returns the environment for clients.
func (ReplicaSet) Start(dir string) ([]string, error) {
	nodes, err := node.StartAll(dir, name)
	if err != nil {
		return nil, err
	}
	address := nodes[0].Address
	client, err := mongo.Connect(options.Client().SetHosts([]string{address}).SetDirect(true).SetTimeout(10 * time.Second))
	if err != nil {
		return nil, err
	}
	defer func() { _ = client.Disconnect(context.Background()) }()
	if err := node.Await(func() error { return ensurePrimary(client.Database("admin"), address) }); err != nil {
		return nil, fmt.Errorf("%s takes no writes (%w): see %s", name, err, nodes[0].Log())
	}
	return []string{"PDPD_STORE=mongodb://" + address + "/trucon?replicaSet=" + setName}, nil
}

// ensurePrimary returns nil if the node is the primary. If it is in no replica set yet, it initiates one.
func ensurePrimary(admin *mongo.Database, address string) error {
	ctx := context.Background()
	var hello struct {
		Set     string `bson:"setName"`
		Primary bool   `bson:"isWritablePrimary"`
	}
	if err := admin.RunCommand(ctx, bson.M{"hello": 1}).Decode(&hello); err != nil || hello.Primary {
		return err
	}
	if hello.Set == "" {
		set := bson.M{"_id": setName, "members": bson.A{bson.M{"_id": 0, "host": address}}}
		if err := admin.RunCommand(ctx, bson.M{"replSetInitiate": set}).Err(); err != nil {
			return err
		}
	}
	return errors.New("it is not the primary")
}

// version is that of conda-forge's package mongodb. Debian has no MongoDB.
const version = "8.3.7"

// findProgram returns the mongod on PATH, or else conda-forge's, which it keeps in the user's cache folder.
func findProgram() (string, error) {
	if program, err := exec.LookPath("mongod"); err == nil {
		return program, nil
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	cache = filepath.Join(cache, "trucon-testbed")
	prefix := filepath.Join(cache, "mongodb-"+version)
	// Testbeds in other folders share the cache.
	if err := node.WithLock(cache, func() error { return install(prefix) }); err != nil {
		return "", err
	}
	return filepath.Join(prefix, "bin", "mongod"), nil
}

// install makes a conda environment with MongoDB at prefix, unless a complete one is there.
// An environment cannot be moved into place, so a file marks it as complete.
func install(prefix string) error {
	complete := filepath.Join(prefix, "complete")
	if _, err := os.Stat(complete); err == nil {
		return nil
	}
	micromamba, err := exec.LookPath("micromamba")
	if err != nil {
		return fmt.Errorf("MongoDB needs mongod on PATH, or micromamba to install it from conda-forge: %w", err)
	}
	if err := os.RemoveAll(prefix); err != nil {
		return err
	}
	downloads := prefix + ".downloads"
	defer os.RemoveAll(downloads)
	err = node.RunTool(filepath.Dir(prefix), micromamba, "create", "--yes", "--quiet", "--root-prefix", downloads, "--prefix", prefix,
		"--override-channels", "--channel", "conda-forge", "mongodb=="+version)
	if err != nil {
		return fmt.Errorf("cannot install MongoDB %s from conda-forge: %w", version, err)
	}
	return os.WriteFile(complete, nil, 0o644)
}
