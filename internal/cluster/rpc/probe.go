package rpc

import (
	"context"
	"time"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
)

// A frozen node is given up within the sum of these, which leaves time within the bound
// for another to confirm the sessions that it watched.
const (
	pingInterval = 250 * time.Millisecond
	pingTimeout  = 2 * time.Second
)

// probe pings a member until that has left the list and has nothing under way.
func (c *Client) probe(m *member) {
	defer m.close()
	for reported := false; ; {
		ctx, cancel := context.WithTimeout(c.open, pingTimeout)
		reply, err := m.stub.Ping(ctx, &wire.PingRequest{})
		err = m.outcome(ctx, reply, err)
		deadline, _ := ctx.Deadline()
		cancel()
		if !c.note(m, err == nil, !time.Now().Before(deadline)) {
			return
		}
		if err != nil && !reported {
			c.log.Warn("a PDP is passed over", "address", m.address, "error", err)
		} else if err == nil && reported {
			c.log.Info("a PDP answers again", "address", m.address)
		}
		reported = err != nil
		sleep(c.open, pingInterval)
	}
}

// note takes the outcome of a ping, and reports whether m is still needed.
func (c *Client) note(m *member, up, silent bool) (needed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	needed = c.open.Err() == nil && (m.listed || m.busy.Load() > 0)
	if m.up = up && needed; silent || !needed {
		m.kill()
	}
	if m.up && m.life.Err() != nil {
		m.life, m.kill = context.WithCancel(c.open)
	}
	return needed
}
