// Package hdfspool lends out HDFS clients that time out and can be cancelled.
//
// A bare client makes one NameNode call at a time, waits for ever, takes no
// context, and fails for 5 s after one dropped connection. So each borrower has
// a client to itself, cancelling closes that client's sockets, and a client that
// has lost its connection is never lent again.
package hdfspool

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/colinmarc/hdfs/v2"
)

const (
	// timeout is how long a node may be silent before it counts as down.
	timeout = 4 * time.Second
	// maxIdle is small because even an idle client calls the NameNode every second.
	maxIdle = 16
	// maxAge retires a client before the data encryption key that it keeps for ever expires.
	maxAge = 10 * time.Minute
)

var errSilent = errors.New("no NameNode answered in time")

// A Pool lends clients of one cluster. It is safe for concurrent use.
type Pool struct {
	options hdfs.ClientOptions
	login   login
	probe   func(*hdfs.Client) error

	mu     sync.Mutex
	idle   []*Client
	closed bool
}

// New returns a pool for host, which is HOST:PORT, a nameservice in the Hadoop
// configuration, or empty for its fs.defaultFS. It does not connect yet.
// A new client is lent once probe, which must call the NameNode, has succeeded with it.
func New(host string, probe func(*hdfs.Client) error) (*Pool, error) {
	options, err := configure(host)
	if err != nil {
		return nil, err
	}
	pool := &Pool{options: options, probe: probe}
	if options.KerberosClient != nil {
		if pool.login, err = newLogin(); err != nil {
			return nil, err
		}
	}
	return pool, nil
}

// Get lends a client until its Release. The end of ctx fails the client's calls.
func (p *Pool) Get(ctx context.Context) (*Client, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	client, err := p.takeIdle()
	if client == nil && err == nil {
		client, err = p.connect(ctx)
	}
	if err != nil {
		return nil, err
	}
	client.sockets.patience.Store(int64(timeout))
	client.unwatch = context.AfterFunc(ctx, client.sockets.sever)
	return client, nil
}

func (p *Pool) takeIdle() (*Client, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, fs.ErrClosed
	}
	for len(p.idle) > 0 {
		last := len(p.idle) - 1
		client := p.idle[last]
		p.idle = slices.Delete(p.idle, last, last+1)
		if client.sound() {
			return client, nil
		}
		client.destroy()
	}
	return nil, nil
}

func (p *Pool) put(client *Client) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case client.sockets.dropped.Load():
		// The others are connected to the same NameNode, and may not have noticed yet.
		p.dropIdle()
	case !p.closed && len(p.idle) < maxIdle && client.sound():
		p.idle = append(p.idle, client)
		return
	}
	client.destroy()
}

func (p *Pool) dropIdle() {
	for _, client := range p.idle {
		client.destroy()
	}
	p.idle = nil
}

// Close closes the idle clients now, and the others on their Release.
func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.dropIdle()
	if p.login != nil {
		p.login.end()
	}
}
