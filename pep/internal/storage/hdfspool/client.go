package hdfspool

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/colinmarc/hdfs/v2"
)

// A Client is on loan from a [Pool]. Call Release, never Close.
type Client struct {
	*hdfs.Client
	pool    *Pool
	sockets *sockets
	born    time.Time
	unwatch func() bool
}

// AllowSilence gives DataNodes longer to answer, for this loan.
func (c *Client) AllowSilence(patience time.Duration) { c.sockets.patience.Store(int64(patience)) }

// Release ends the loan. It is called once.
func (c *Client) Release() {
	if !c.unwatch() {
		c.destroy()
		return
	}
	c.sockets.closeDataNodes() // a reader leaves them open when it fails over
	c.pool.put(c)
}

func (c *Client) sound() bool { return !c.sockets.dropped.Load() && time.Since(c.born) < maxAge }

func (c *Client) destroy() {
	c.sockets.sever()
	go c.Close() // which waits for a renewal of leases, and that may be waiting for the KDC
}

// connect tries all NameNodes at once, so that a dead or frozen one costs no time.
func (p *Pool) connect(ctx context.Context) (*Client, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, errSilent)
	defer cancel()
	addresses := p.options.Addresses
	won, failed := make(chan *Client), make(chan error, len(addresses))
	for i := range addresses {
		go func() {
			// The client keeps the other addresses, so that an upload can outlast a failover.
			client, err := p.dial(ctx, slices.Concat(addresses[i:], addresses[:i]))
			if err != nil {
				failed <- err
				return
			}
			select {
			case won <- client:
			case <-ctx.Done():
				client.destroy()
			}
		}()
	}
	var err error
	for range addresses {
		select {
		case client := <-won:
			return client, nil
		case err = <-failed:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	return nil, err
}

func (p *Pool) dial(ctx context.Context, addresses []string) (_ *Client, err error) {
	client := &Client{pool: p, sockets: newSockets(), born: time.Now()}
	options := p.options
	options.Addresses = addresses
	options.NamenodeDialFunc, options.DatanodeDialFunc = client.sockets.dialNameNode, client.sockets.dialDataNode
	if p.login != nil {
		if options.KerberosClient, err = p.login.client(); err != nil {
			return nil, fmt.Errorf("kerberos: %w", err)
		}
	}
	unwatch := context.AfterFunc(ctx, client.sockets.sever)
	defer unwatch()
	if client.Client, err = hdfs.NewClient(options); err != nil {
		client.sockets.sever()
		return nil, err
	}
	if err = p.probe(client.Client); err == nil && !unwatch() {
		err = context.Cause(ctx)
	}
	if err != nil {
		client.destroy()
		return nil, err
	}
	client.sockets.dropped.Store(false) // passing over a standby is no fault
	return client, nil
}
