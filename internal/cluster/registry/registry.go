// Package registry tells which nodes of a cluster are alive.
//
// It is a key-value bucket in NATS whose entries expire unless their nodes renew them.
// It only says where to look: peers prove themselves by their keys, and cached values are sealed.
package registry

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	heartbeatInterval = time.Second
	// entryTTL lets a node miss one heartbeat.
	entryTTL = 3 * heartbeatInterval
)

// A Kind is what a node does.
type Kind string

// The kinds of nodes.
const (
	PDP   Kind = "pdp"
	Cache Kind = "cache"
)

// A Node is known by its Kind and Address.
type Node struct {
	Kind    Kind   `json:"kind"`
	Address string `json:"address"` // HOST:PORT
	Version string `json:"version,omitempty"`
	Weight  int    `json:"weight,omitempty"`
}

// entryFormat goes up when an entry changes in a way that older readers must not overlook.
const entryFormat = 1

type entry struct {
	Format int `json:"format"`
	Node
}

// key encodes the address, since a key cannot have a colon.
func (n Node) key() string {
	return string(n.Kind) + "." + base64.RawURLEncoding.EncodeToString([]byte(n.Address))
}

func (n Node) encode() ([]byte, error) { return json.Marshal(entry{entryFormat, n}) }

// decode refuses entries of other formats, and those that no node would have written.
func decode(key string, data []byte) (Node, bool) {
	var e entry
	if json.Unmarshal(data, &e) != nil || e.Format != entryFormat || e.key() != key {
		return Node{}, false
	}
	_, _, err := net.SplitHostPort(e.Address)
	return e.Node, err == nil
}

func compare(a, b Node) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Address, b.Address))
}

func bucketName(cluster string) string { return "trucon-" + cluster + "-registry" }

// A bucket is a cluster's registry in NATS. It is for one goroutine.
type bucket struct {
	conn    *nats.Conn
	name    string
	entries jetstream.KeyValue // nil until it is opened, and after a failure
}

// use opens the bucket if need be and calls do, within the time of one heartbeat. After any failure it opens the
// bucket anew, since NATS may have lost it.
func (b *bucket) use(ctx context.Context, do func(context.Context) error) (err error) {
	ctx, cancel := context.WithTimeout(ctx, heartbeatInterval)
	defer cancel()
	if !b.conn.IsConnected() {
		err = nats.ErrDisconnected
	} else if b.entries == nil {
		err = b.open(ctx)
	}
	if err == nil {
		err = do(ctx)
	}
	if err != nil {
		b.entries = nil
	}
	return err
}

func (b *bucket) open(ctx context.Context) error {
	js, err := jetstream.New(b.conn)
	if err != nil {
		return err
	}
	config := jetstream.KeyValueConfig{Bucket: b.name, TTL: entryTTL, Replicas: Replicas(b.conn)}
	b.entries, err = js.KeyValue(ctx, b.name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		b.entries, err = js.CreateKeyValue(ctx, config)
		return err
	}
	if err != nil {
		return err
	}
	// It may have been made while NATS had fewer servers. If it cannot grow, it still serves.
	if status, err := b.entries.Status(ctx); err == nil && status.Config().Replicas < config.Replicas {
		_, _ = js.UpdateKeyValue(ctx, config)
	}
	return nil
}

// every calls do at once and then at each interval, until ctx ends.
func every(ctx context.Context, interval time.Duration, do func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		do()
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}

// Announce keeps a node in the registry until ctx ends, and then withdraws it. It asks
// node at each heartbeat, and withdraws it for as long as that reports false.
func Announce(ctx context.Context, conn *nats.Conn, cluster string, node func() (Node, bool), log *slog.Logger) {
	a := announcer{bucket: bucket{conn: conn, name: bucketName(cluster)}}
	failures := failureLog{log: log, subject: "the registry, for heartbeats,"}
	// A call is not cancelled, or a heartbeat could arrive after the withdrawal.
	detached := context.WithoutCancel(ctx)
	every(ctx, heartbeatInterval, func() {
		if n, ok := node(); ok {
			failures.note(a.renew(detached, n))
		} else {
			a.withdraw(detached)
		}
	})
	a.withdraw(detached)
}

type announcer struct {
	bucket
	key string // of the entry that may be in the bucket
}

func (a *announcer) renew(ctx context.Context, n Node) error {
	data, err := n.encode()
	if err != nil {
		return err
	}
	a.key = n.key()
	return a.use(ctx, func(ctx context.Context) error {
		_, err := a.entries.Put(ctx, a.key, data)
		return err
	})
}

// withdraw tries once, since the entry expires anyway.
func (a *announcer) withdraw(ctx context.Context) {
	if a.key != "" {
		_ = a.use(ctx, func(ctx context.Context) error { return a.entries.Delete(ctx, a.key) })
		a.key = ""
	}
}
