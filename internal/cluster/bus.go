package cluster

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/registry"
)

// A bus is a node's two streams in NATS: the feed of changes, and the queue of audit
// records. Each message is sealed under its subject, which names its format's version.
type bus struct {
	config *Config
	key    *clusterkey.Key
	conn   *nats.Conn
	js     jetstream.JetStream

	feed, queue jetstream.StreamConfig
	outgoing    chan news
	// shunned is until when the queue is not tried, after it has failed.
	shunned atomic.Pointer[time.Time]
}

func openBus(key *clusterkey.Key, config *Config) (*bus, error) {
	conn, err := registry.Connect(config.NATS, config.Log)
	if err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(config.readTimeout()))
	if err != nil {
		conn.Close()
		return nil, err
	}
	stream := func(name string) jetstream.StreamConfig {
		return jetstream.StreamConfig{Name: "trucon-" + key.Cluster() + "-" + name, Subjects: []string{"trucon." + key.Cluster() + "." + name + ".1"}}
	}
	b := &bus{config: config, key: key, conn: conn, js: js, feed: stream("changes"), queue: stream("audit"), outgoing: make(chan news, 256)}
	// The store has the log, so the feed need only bridge a moment.
	b.feed.Storage, b.feed.MaxAge, b.feed.MaxMsgs = jetstream.MemoryStorage, config.Bound, 256
	// A full queue refuses, and so sends nodes to the writer, which holds them back.
	b.queue.Retention, b.queue.MaxMsgs, b.queue.Discard = jetstream.WorkQueuePolicy, 100_000, jetstream.DiscardNew
	return b, nil
}

func (b *bus) close() {
	_ = b.conn.FlushTimeout(b.config.pollInterval()) // the others will poll
	b.conn.Close()
}

// consumer makes its stream too, unless that is there: NATS may have lost it.
func (b *bus) consumer(ctx context.Context, stream jetstream.StreamConfig, config jetstream.ConsumerConfig) (jetstream.Consumer, error) {
	if !b.conn.IsConnected() {
		return nil, nats.ErrDisconnected
	}
	stream.Replicas = registry.Replicas(b.conn)
	if _, err := b.js.CreateStream(ctx, stream); err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		return nil, err
	}
	return b.js.CreateOrUpdateConsumer(ctx, stream.Name, config)
}

// persist calls work again whenever it fails, until ctx ends. It tells of the first
// failure after work has called sound.
func (b *bus) persist(ctx context.Context, complaint string, work func(sound func()) error) {
	for told := false; ctx.Err() == nil; pause(ctx, b.config.pollInterval()/2) {
		if err := work(func() { told = false }); ctx.Err() == nil && !told && b.conn.IsConnected() {
			told = true
			b.config.Log.Warn(complaint, "error", err)
		}
	}
}
