//go:build unix

// Package mongo runs MongoDB as a replica set of one member, which is the least that has transactions.
package mongo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/trucon/trucon/testbed/node"
)

const name, setName = "mongod", "testbed"

// ReplicaSet is the one node.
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
	if err := node.Await(func() error { return lead(client.Database("admin"), address) }); err != nil {
		return nil, fmt.Errorf("%s takes no writes (%w): see %s", name, err, nodes[0].Log())
	}
	return []string{"PDPD_STORE=mongodb://" + address + "/trucon?replicaSet=" + setName}, nil
}

// lead returns nil if the node is the primary. If it belongs to no set yet, it founds one.
func lead(admin *mongo.Database, address string) error {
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
