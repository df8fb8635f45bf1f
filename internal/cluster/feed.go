package cluster

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// news is what the writer tells all nodes of a commit. The zero news tells that it has resigned.
type news struct {
	term, position uint64
	// time is the store's, which keeps a node from reading a member of MongoDB that lacks the commit.
	time uint64
	// entry is that of the change log. It is left out if it is large.
	entry []byte
}

func (n news) encode() (data []byte) {
	for _, number := range [...]uint64{n.term, n.position, n.time} {
		data = binary.BigEndian.AppendUint64(data, number)
	}
	return append(data, n.entry...)
}

// decodeNews takes what a node has sealed, and so trusts its length.
func decodeNews(data []byte) news {
	number := binary.BigEndian.Uint64
	return news{number(data), number(data[8:]), number(data[16:]), data[24:]}
}

// maxMessage is well within the 1 MiB that NATS takes by default.
const maxMessage = 512 << 10

// announce never waits. Nodes that miss something find it in the store.
func (b *bus) announce(n news) {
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

func (b *bus) send(ctx context.Context) {
	for {
		select {
		case n := <-b.outgoing:
			b.publish(n)
		case <-ctx.Done():
			return
		}
	}
}

func (b *bus) publish(n news) {
	if b == nil {
		return
	}
	subject := b.feed.Subjects[0]
	_ = b.conn.Publish(subject, b.key.Seal(subject, n.encode())) // as for announce
}

// follow passes all news to hear, until ctx ends.
func (b *bus) follow(ctx context.Context, hear func(news)) {
	b.persist(ctx, "changes do not come through NATS, so this node polls for them", func(sound func()) error {
		consumer, err := b.consumer(ctx, b.feed, jetstream.ConsumerConfig{
			DeliverPolicy: jetstream.DeliverLastPolicy, AckPolicy: jetstream.AckNonePolicy,
			InactiveThreshold: b.config.Bound, MemoryStorage: true, Replicas: 1,
		})
		if err != nil {
			return err
		}
		listening, stop := context.WithCancelCause(ctx)
		defer stop(nil)
		consuming, err := consumer.Consume(func(m jetstream.Msg) {
			if data, err := b.key.Open(m.Subject(), m.Data()); err == nil {
				hear(decodeNews(data))
			}
		}, jetstream.PullHeartbeat(time.Second/2), jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) { stop(err) }))
		if err != nil {
			return err
		}
		defer consuming.Stop()
		sound()
		select {
		case <-listening.Done():
		case <-consuming.Closed():
		}
		return context.Cause(listening)
	})
}
