package cluster

import (
	"context"
	"encoding/binary"
	"errors"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/registry"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

// maxMessage is well within the 1 MiB that NATS takes by default.
const maxMessage = 512 << 10

// A bus is a node's two streams in NATS: the commit notices, and the queue of audit
// records. Each message is sealed under its subject, which names its format's version.
//
// The methods that send may be called on a nil bus, and then do nothing.
type bus struct {
	config *Config
	key    *clusterkey.Key
	conn   *nats.Conn
	js     jetstream.JetStream

	notices, auditQueue jetstream.StreamConfig
	outgoing            chan commitNotice
	// auditRetryAt is when to try the audit queue again, after it has failed.
	auditRetryAt atomic.Pointer[time.Time]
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
	b := &bus{
		config: config, key: key, conn: conn, js: js,
		notices: stream("changes"), auditQueue: stream("audit"), outgoing: make(chan commitNotice, 256),
	}
	// The store has the change log, so notices need only be kept for a moment.
	b.notices.Storage, b.notices.MaxAge, b.notices.MaxMsgs = jetstream.MemoryStorage, config.Staleness, 256
	// A full queue refuses messages. Nodes then go to the leader, which slows them down.
	b.auditQueue.Retention, b.auditQueue.MaxMsgs, b.auditQueue.Discard = jetstream.WorkQueuePolicy, 100_000, jetstream.DiscardNew
	return b, nil
}

func (b *bus) close() {
	_ = b.conn.FlushTimeout(b.config.pollInterval()) // the other nodes will poll
	b.conn.Close()
}

// consumer also creates the stream if that is missing: NATS may have lost it.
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

// retry calls work again whenever it fails, until ctx ends. It logs the warning once,
// and again only after work has called healthy.
func (b *bus) retry(ctx context.Context, warning string, work func(healthy func()) error) {
	logged := false
	for ctx.Err() == nil {
		err := work(func() { logged = false })
		if ctx.Err() == nil && !logged && b.conn.IsConnected() { // the connection logs its own loss
			logged = true
			b.config.Log.Warn(warning, "error", err)
		}
		wait.Sleep(ctx, b.config.pollInterval()/2)
	}
}

// A commitNotice tells the followers of a commit. The zero value tells them that the
// leader has released its lease.
type commitNotice struct {
	term, position uint64
	// storeTime is MongoDB's logical time. It keeps a follower from reading a member of
	// the replica set that lacks the commit.
	storeTime uint64
	// entry is that of the change log. It is left out if it is large.
	entry []byte
}

func (n commitNotice) encode() (data []byte) {
	for _, number := range [...]uint64{n.term, n.position, n.storeTime} {
		data = binary.BigEndian.AppendUint64(data, number)
	}
	return append(data, n.entry...)
}

// decodeNotice takes only what a node has sealed, and so trusts its length.
func decodeNotice(data []byte) commitNotice {
	number := binary.BigEndian.Uint64
	return commitNotice{number(data), number(data[8:]), number(data[16:]), data[24:]}
}

// queueNotice never waits. A follower that misses a notice finds the commit in the store.
func (b *bus) queueNotice(n commitNotice) {
	if b == nil {
		return
	}
	if len(n.entry) > maxMessage {
		n.entry = nil
	}
	select {
	case b.outgoing <- n:
	default:
	}
}

// sendNotices publishes the queued notices, until ctx ends.
func (b *bus) sendNotices(ctx context.Context) {
	for {
		select {
		case n := <-b.outgoing:
			b.publishNotice(n)
		case <-ctx.Done():
			return
		}
	}
}

func (b *bus) publishNotice(n commitNotice) {
	if b == nil {
		return
	}
	subject := b.notices.Subjects[0]
	_ = b.conn.Publish(subject, b.key.Seal(subject, n.encode())) // the followers also poll
}

// receiveNotices passes each notice to handle, until ctx ends.
func (b *bus) receiveNotices(ctx context.Context, handle func(commitNotice)) {
	b.retry(ctx, "changes do not come through NATS, so this node polls for them", func(healthy func()) error {
		consumer, err := b.consumer(ctx, b.notices, jetstream.ConsumerConfig{
			DeliverPolicy: jetstream.DeliverLastPolicy, AckPolicy: jetstream.AckNonePolicy,
			InactiveThreshold: b.config.Staleness, MemoryStorage: true, Replicas: 1,
		})
		if err != nil {
			return err
		}
		listening, stop := context.WithCancelCause(ctx)
		defer stop(nil)
		consuming, err := consumer.Consume(func(m jetstream.Msg) {
			if data, err := b.key.Open(m.Subject(), m.Data()); err == nil {
				handle(decodeNotice(data))
			}
		}, jetstream.PullHeartbeat(time.Second/2), jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) { stop(err) }))
		if err != nil {
			return err
		}
		defer consuming.Stop()
		healthy()
		select {
		case <-listening.Done():
		case <-consuming.Closed():
		}
		return context.Cause(listening)
	})
}

// enqueueAudit reports whether NATS has acknowledged an encoded batch.
func (b *bus) enqueueAudit(data []byte) bool {
	const maxHeaderBytes = 1024
	if b == nil || len(data) > maxMessage+maxHeaderBytes || !b.conn.IsConnected() {
		return false
	}
	if retryAt := b.auditRetryAt.Load(); retryAt != nil && time.Now().Before(*retryAt) {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), b.config.pollInterval())
	defer cancel()
	subject := b.auditQueue.Subjects[0]
	_, err := b.js.Publish(ctx, subject, b.key.Seal(subject, data), jetstream.WithRetryAttempts(0))
	if err != nil {
		b.auditRetryAt.Store(new(time.Now().Add(b.config.leaseTimeout())))
	}
	return err == nil
}

// These bound what goes from the audit queue into one commit. A change waits for the
// commit before its own, so that is kept small.
const (
	maxFetchBatches = 512
	maxFetchWait    = 50 * time.Millisecond
)

// drainAuditQueue moves the queued records into the leader's audit log, until ctx ends.
func (b *bus) drainAuditQueue(ctx context.Context, leader *ucon.Replica) {
	b.retry(ctx, "the queue of audit records cannot be read", func(healthy func()) error {
		consumer, err := b.consumer(ctx, b.auditQueue, jetstream.ConsumerConfig{
			Durable: "writer", AckPolicy: jetstream.AckExplicitPolicy, AckWait: b.config.Staleness, MaxAckPending: -1,
		})
		if err != nil {
			return err
		}
		for ctx.Err() == nil {
			if err := b.storeQueuedAudit(consumer, leader); err != nil {
				return err
			}
			healthy()
		}
		return nil
	})
}

func (b *bus) storeQueuedAudit(consumer jetstream.Consumer, leader *ucon.Replica) error {
	fetched, err := consumer.Fetch(maxFetchBatches, jetstream.FetchMaxWait(maxFetchWait))
	if err != nil {
		return err
	}
	var messages []jetstream.Msg
	var batches []ucon.AuditBatch
	for m := range fetched.Messages() {
		messages = append(messages, m)
		batch, err := b.openBatch(m)
		if err != nil {
			b.config.Log.Warn("the queue of audit records has a message that is from no node, and drops it")
			continue
		}
		batches = append(batches, batch)
	}
	if len(batches) > 0 {
		if err := leader.Record(batches...); err != nil {
			return err
		}
	}
	for _, m := range messages {
		_ = m.Ack() // if this fails the batch comes again, and is known as a duplicate
	}
	return fetched.Error()
}

func (b *bus) openBatch(m jetstream.Msg) (ucon.AuditBatch, error) {
	data, err := b.key.Open(m.Subject(), m.Data())
	if err != nil {
		return ucon.AuditBatch{}, err
	}
	return decodeBatch(data)
}
