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
	"fmt"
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

var errNoNameNode = errors.New("no NameNode answered in time")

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
		pool.login, err = newLogin()
		if err != nil {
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
	client.sockets.dataNodeTimeout.Store(int64(timeout))
	client.unwatch = context.AfterFunc(ctx, client.sockets.closeAll)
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
		if client.reusable() {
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
	case !p.closed && len(p.idle) < maxIdle && client.reusable():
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

// A Client is borrowed from a [Pool]. Call Release, never Close.
type Client struct {
	*hdfs.Client
	pool    *Pool
	sockets *sockets
	created time.Time
	unwatch func() bool
}

// SetDataNodeTimeout sets how long DataNodes may take to answer, until Release.
func (c *Client) SetDataNodeTimeout(d time.Duration) { c.sockets.dataNodeTimeout.Store(int64(d)) }

// Release returns the client to its pool. It must be called once.
func (c *Client) Release() {
	if !c.unwatch() {
		c.destroy()
		return
	}
	c.sockets.closeDataNodes() // a reader leaves them open when it fails over
	c.pool.put(c)
}

func (c *Client) reusable() bool { return !c.sockets.dropped.Load() && time.Since(c.created) < maxAge }

func (c *Client) destroy() {
	c.sockets.closeAll()
	go c.Close() // which waits for a renewal of leases, and that may be waiting for the KDC
}

// connect tries all NameNodes at once, so that a dead or frozen one costs no time.
func (p *Pool) connect(ctx context.Context) (*Client, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, errNoNameNode)
	defer cancel()
	addresses := p.options.Addresses
	connected, failed := make(chan *Client), make(chan error, len(addresses))
	for i := range addresses {
		go func() {
			// The client keeps the other addresses, so that an upload can outlast a failover.
			client, err := p.dial(ctx, slices.Concat(addresses[i:], addresses[:i]))
			if err != nil {
				failed <- err
				return
			}
			select {
			case connected <- client:
			case <-ctx.Done():
				client.destroy()
			}
		}()
	}
	var err error
	for range addresses {
		select {
		case client := <-connected:
			return client, nil
		case err = <-failed:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	return nil, err
}

func (p *Pool) dial(ctx context.Context, addresses []string) (_ *Client, err error) {
	client := &Client{pool: p, sockets: newSockets(), created: time.Now()}
	options := p.options
	options.Addresses = addresses
	options.NamenodeDialFunc, options.DatanodeDialFunc = client.sockets.dialNameNode, client.sockets.dialDataNode
	if p.login != nil {
		options.KerberosClient, err = p.login.client()
		if err != nil {
			return nil, fmt.Errorf("kerberos: %w", err)
		}
	}
	unwatch := context.AfterFunc(ctx, client.sockets.closeAll)
	defer unwatch()
	client.Client, err = hdfs.NewClient(options)
	if err != nil {
		client.sockets.closeAll()
		return nil, err
	}
	err = p.probe(client.Client)
	if err == nil && !unwatch() {
		err = context.Cause(ctx)
	}
	if err != nil {
		client.destroy()
		return nil, err
	}
	client.sockets.dropped.Store(false) // passing over a standby is no fault
	return client, nil
}
