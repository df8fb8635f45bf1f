package cluster

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/trucon/trucon/ucon"
)

// encodeBatch gives a line of JSON, and then the records.
func encodeBatch(b ucon.AuditBatch) []byte {
	records := b.Records
	b.Records = nil
	head, _ := json.Marshal(b) // its times are the clock's
	return append(append(head, '\n'), records...)
}

func decodeBatch(data []byte) (b ucon.AuditBatch, err error) {
	head, records, _ := bytes.Cut(data, []byte{'\n'})
	err = json.Unmarshal(head, &b)
	b.Records = records
	return b, err
}

// deliver puts a batch in the queue, or else takes it to the writer. It may arrive by
// both ways, and is stored once.
func (n *Node) deliver(batch ucon.AuditBatch) error {
	data := encodeBatch(batch)
	if n.bus.enqueue(data) {
		return nil
	}
	ctx, cancel := context.WithDeadline(context.Background(), batch.Latest.Add(n.config.Bound))
	defer cancel()
	for {
		t, err := n.awaitTerm(ctx)
		if err != nil {
			return because(errUnrecorded, err)
		}
		if t.local != nil {
			err = t.local.Record(batch)
		} else {
			err = n.postBatch(ctx, t, data)
		}
		if err == nil {
			return nil
		} else if ctx.Err() != nil {
			return because(errUnrecorded, err)
		}
		pause(t.lasting, retryPause)
	}
}

const auditPath = "/audit/1"

func (n *Node) postBatch(ctx context.Context, to *term, data []byte) error {
	request, err := http.NewRequestWithContext(to.within(ctx), http.MethodPost, "https://"+to.address+auditPath, bytes.NewReader(data))
	if err != nil {
		return err
	}
	answer, err := n.peers.Do(request)
	if err != nil {
		n.complainOf(to, err)
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusNoContent {
		return fmt.Errorf("the writer has answered %s", answer.Status)
	}
	return nil
}

func receiveBatch(w http.ResponseWriter, r *http.Request, writer *ucon.Replica) {
	data, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	batch, err := decodeBatch(data)
	if err == nil {
		err = writer.Record(batch)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// enqueue reports whether NATS has acknowledged the data.
func (b *bus) enqueue(data []byte) bool {
	if b == nil || len(data) > maxMessage+1024 {
		return false
	}
	if until := b.shunned.Load(); until != nil && time.Now().Before(*until) || !b.conn.IsConnected() {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), b.config.pollInterval())
	defer cancel()
	subject := b.queue.Subjects[0]
	_, err := b.js.Publish(ctx, subject, b.key.Seal(subject, data), jetstream.WithRetryAttempts(0))
	if err != nil {
		b.shunned.Store(new(time.Now().Add(b.config.patience())))
	}
	return err == nil
}

// The most that goes from the queue into one commit, and the time for it to gather.
// Changes wait for the commit before theirs, so it is kept short.
const (
	maxDrained = 512 // batches
	gathering  = 50 * time.Millisecond
)

// drain moves the queue into the audit log, until ctx ends.
func (b *bus) drain(ctx context.Context, writer *ucon.Replica) {
	b.persist(ctx, "the queue of audit records cannot be read", func(sound func()) error {
		consumer, err := b.consumer(ctx, b.queue, jetstream.ConsumerConfig{
			Durable: "writer", AckPolicy: jetstream.AckExplicitPolicy, AckWait: b.config.Bound, MaxAckPending: -1,
		})
		for err == nil && ctx.Err() == nil {
			if err = b.drainSome(consumer, writer); err == nil {
				sound()
			}
		}
		return err
	})
}

func (b *bus) drainSome(consumer jetstream.Consumer, writer *ucon.Replica) error {
	fetched, err := consumer.Fetch(maxDrained, jetstream.FetchMaxWait(gathering))
	if err != nil {
		return err
	}
	var messages []jetstream.Msg
	var batches []ucon.AuditBatch
	for m := range fetched.Messages() {
		messages = append(messages, m)
		data, err := b.key.Open(m.Subject(), m.Data())
		if batch, malformed := decodeBatch(data); err == nil && malformed == nil {
			batches = append(batches, batch)
		} else {
			b.config.Log.Warn("the queue of audit records has a message that is from no node, and drops it")
		}
	}
	if len(batches) > 0 {
		if err := writer.Record(batches...); err != nil {
			return err
		}
	}
	for _, m := range messages {
		_ = m.Ack() // or it comes again, and is passed over
	}
	return fetched.Error()
}
