package registry

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func bucketName(cluster string) string { return "trucon-" + cluster + "-registry" }

// A bucket is a cluster's registry in NATS. It is for one goroutine.
type bucket struct {
	conn    *nats.Conn
	name    string
	entries jetstream.KeyValue // nil until it is opened, and after a failure
}

// use calls do, within the time of one heartbeat. After any failure it opens the
// bucket anew, since NATS may have lost it.
func (b *bucket) use(ctx context.Context, do func(context.Context) error) (err error) {
	ctx, cancel := context.WithTimeout(ctx, heartbeat)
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
	config := jetstream.KeyValueConfig{Bucket: b.name, TTL: lifetime, Replicas: Replicas(b.conn)}
	b.entries, err = js.KeyValue(ctx, b.name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		b.entries, err = js.CreateKeyValue(ctx, config)
		return err
	} else if err != nil {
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
