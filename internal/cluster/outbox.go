package cluster

import (
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
)

// An outbox delivers the audit records of stateless decisions. Those that come while one
// batch is on its way make up the next, so the wait is shared.
type outbox struct {
	source  string
	deliver func(ucon.AuditBatch) error

	sending sync.Mutex
	mu      sync.Mutex
	open    *parcel
	number  uint64
}

type parcel struct {
	ucon.AuditBatch
	done chan struct{}
	err  error
}

// add returns once the records are delivered. Whoever opens a batch sends it.
func (o *outbox) add(records []byte, at time.Time) error {
	p, opened := o.join(records, at)
	if opened {
		o.sending.Lock()
		o.mu.Lock()
		if o.open == p {
			o.open = nil
		}
		o.mu.Unlock()
		p.err = o.deliver(p.AuditBatch)
		o.sending.Unlock()
		close(p.done)
	}
	<-p.done
	return p.err
}

func (o *outbox) join(records []byte, at time.Time) (_ *parcel, opened bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if opened = o.open == nil || len(o.open.Records)+len(records) > maxMessage; opened {
		o.number++
		o.open = &parcel{AuditBatch: ucon.AuditBatch{Source: o.source, Number: o.number, Earliest: at, Latest: at}, done: make(chan struct{})}
	}
	p := o.open
	p.Records = append(p.Records, records...)
	if at.Before(p.Earliest) {
		p.Earliest = at
	}
	if at.After(p.Latest) {
		p.Latest = at
	}
	return p, opened
}
