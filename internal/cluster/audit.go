package cluster

import (
	"bytes"
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

// An AuditSender takes a follower's audit records to the leader, when NATS cannot.
type AuditSender interface {
	// SendAudit has the node at address pass batch to its [Node.ReceiveAudit].
	// It gives up when ctx or leadership ends.
	SendAudit(ctx, leadership context.Context, address string, batch []byte) error
}

// auditRetryDelay is the time between two attempts to reach the same leader.
const auditRetryDelay = 50 * time.Millisecond

// deliverAudit puts a batch in the queue in NATS, or else takes it to the leader. It may
// arrive by both ways, and is stored once.
func (n *Node) deliverAudit(batch ucon.AuditBatch) error {
	data := encodeBatch(batch)
	if n.bus.enqueueAudit(data) {
		return nil
	}
	ctx, cancel := context.WithDeadline(context.Background(), batch.Latest.Add(n.config.Staleness))
	defer cancel()
	for {
		leader, err := n.awaitLeader(ctx)
		switch {
		case err != nil:
			return outage.ErrNotAudited.Wrap(err)
		case leader.local != nil:
			err = leader.local.Record(batch)
		case n.auditSender == nil:
			return outage.ErrNotAudited
		default:
			err = n.auditSender.SendAudit(ctx, leader.valid, leader.address, data)
		}
		if err == nil {
			return nil
		}
		if ctx.Err() != nil {
			return outage.ErrNotAudited.Wrap(err)
		}
		wait.Sleep(leader.valid, auditRetryDelay)
	}
}

// ReceiveAudit stores a batch that a follower's [AuditSender] has brought. It fails
// unless this node is the leader.
func (n *Node) ReceiveAudit(data []byte) error {
	local := n.leader.Load().local
	if local == nil {
		return outage.ErrNoLeader
	}
	batch, err := decodeBatch(data)
	if err != nil {
		return err
	}
	return local.Record(batch)
}

// encodeBatch gives a line of JSON, and then the records.
func encodeBatch(b ucon.AuditBatch) []byte {
	records := b.Records
	b.Records = nil
	header, _ := json.Marshal(b) // only a time beyond the year 9999 fails
	return append(append(header, '\n'), records...)
}

func decodeBatch(data []byte) (b ucon.AuditBatch, err error) {
	header, records, _ := bytes.Cut(data, []byte{'\n'})
	err = json.Unmarshal(header, &b)
	b.Records = records
	return b, err
}

// An auditBatcher delivers the audit records of stateless decisions. Those that come
// while one batch is being delivered make up the next, so they share one round trip.
type auditBatcher struct {
	source  string
	deliver func(ucon.AuditBatch) error

	// sending is held during a delivery, and is taken before mu.
	sending sync.Mutex
	mu      sync.Mutex
	// open is the batch that takes further records, or nil.
	open       *pendingBatch
	lastNumber uint64
}

type pendingBatch struct {
	ucon.AuditBatch
	done chan struct{}
	err  error
}

// add returns once the records are delivered. The caller that opens a batch sends it.
func (a *auditBatcher) add(records []byte, at time.Time) error {
	batch, opened := a.appendToOpen(records, at)
	if opened {
		a.send(batch)
	}
	<-batch.done
	return batch.err
}

func (a *auditBatcher) appendToOpen(records []byte, at time.Time) (_ *pendingBatch, opened bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	opened = a.open == nil || len(a.open.Records)+len(records) > maxMessage
	if opened {
		a.lastNumber++
		a.open = &pendingBatch{
			AuditBatch: ucon.AuditBatch{Source: a.source, Number: a.lastNumber, Earliest: at, Latest: at},
			done:       make(chan struct{}),
		}
	}
	batch := a.open
	batch.Records = append(batch.Records, records...)
	if at.Before(batch.Earliest) {
		batch.Earliest = at
	}
	if at.After(batch.Latest) {
		batch.Latest = at
	}
	return batch, opened
}

func (a *auditBatcher) send(batch *pendingBatch) {
	defer close(batch.done)
	a.sending.Lock()
	defer a.sending.Unlock()
	a.mu.Lock()
	if a.open == batch {
		a.open = nil
	}
	a.mu.Unlock()
	batch.err = outage.ErrNotAudited // what the other callers get if deliver panics
	batch.err = a.deliver(batch.AuditBatch)
}
