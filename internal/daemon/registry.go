package daemon

import (
	"context"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/trucon/trucon/internal/cluster/cache"
	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/registry"
)

// ReadKey returns the key of the cluster whose database is at url.
func ReadKey(ctx context.Context, url string) (*clusterkey.Key, error) {
	store, err := mongostore.Open(ctx, url, 10*time.Second)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	return clusterkey.New(store.Secret()), nil
}

// A Registry says where a cluster's registry is, to a process that is not one of its servers.
type Registry struct {
	// NATS and Store are URLs. The store is read once, for the cluster's name.
	NATS, Store string
}

func (r Registry) connect(ctx context.Context, log *slog.Logger) (conn *nats.Conn, cluster string, err error) {
	key, err := ReadKey(ctx, r.Store)
	if err != nil {
		return nil, "", err
	}
	conn, err = registry.Connect(r.NATS, log)
	return conn, key.Cluster(), err
}

// Nodes returns those that are in the registry. If NATS is out of reach, log tells why.
func (r Registry) Nodes(ctx context.Context, log *slog.Logger) ([]registry.Node, error) {
	conn, cluster, err := r.connect(ctx, log)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	return registry.List(ctx, conn, cluster)
}

// AnnounceCache keeps the memcached at address in the registry whenever it answers, until ctx ends.
func (r Registry) AnnounceCache(ctx context.Context, address string, log *slog.Logger) error {
	conn, cluster, err := r.connect(ctx, log)
	if err != nil {
		return err
	}
	defer conn.Close()
	log.Info("announcing a cache node while it answers", "address", address, "cluster", cluster)
	// A ring of one probes the node just as the servers do.
	ring := cache.NewRing(log)
	defer ring.Close()
	ring.Set([]string{address})
	registry.Announce(ctx, conn, cluster, func() (registry.Node, bool) {
		return registry.Node{Kind: registry.Cache, Address: address}, len(ring.Live()) > 0
	}, log)
	return nil
}
