package hdfspool

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// sockets are all the connections of one client.
type sockets struct {
	ctx context.Context
	// closeAll closes them all, and refuses new ones.
	closeAll context.CancelFunc
	// dropped is set once the client has given up a connection to a NameNode.
	dropped atomic.Bool
	// dataNodeTimeout is the time.Duration for which a DataNode may be silent.
	dataNodeTimeout atomic.Int64
	dataNodes       sync.Map // the open *dataNodeConn, as keys
}

func newSockets() *sockets {
	ctx, closeAll := context.WithCancel(context.Background())
	return &sockets{ctx: ctx, closeAll: closeAll}
}

func (s *sockets) dial(network, address string) (trackedConn, error) {
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(s.ctx, network, address)
	if err != nil {
		return trackedConn{}, err
	}
	return trackedConn{conn, context.AfterFunc(s.ctx, func() { conn.Close() })}, nil
}

func (s *sockets) dialNameNode(_ context.Context, network, address string) (net.Conn, error) {
	conn, err := s.dial(network, address)
	if err != nil {
		return nil, err
	}
	return &nameNodeConn{conn, s}, nil
}

func (s *sockets) dialDataNode(_ context.Context, network, address string) (net.Conn, error) {
	tracked, err := s.dial(network, address)
	if err != nil {
		return nil, err
	}
	conn := &dataNodeConn{tracked, s}
	s.dataNodes.Store(conn, nil)
	return conn, nil
}

func (s *sockets) closeDataNodes() {
	for conn := range s.dataNodes.Range {
		conn.(*dataNodeConn).Close()
	}
}

// A trackedConn is closed by closeAll.
type trackedConn struct {
	net.Conn
	untrack func() bool
}

func (c trackedConn) Close() error {
	if !c.untrack() { // it is closed already
		return nil
	}
	return c.Conn.Close()
}

type nameNodeConn struct {
	trackedConn
	sockets *sockets
}

func (c *nameNodeConn) Close() error {
	c.sockets.dropped.Store(true)
	return c.trackedConn.Close()
}

// dataNodeConn bounds each wait, and not the whole transfer as the client's deadlines would.
type dataNodeConn struct {
	trackedConn
	sockets *sockets
}

func (c *dataNodeConn) deadline() time.Time {
	return time.Now().Add(time.Duration(c.sockets.dataNodeTimeout.Load()))
}

func (c *dataNodeConn) Read(p []byte) (int, error) {
	if err := c.SetReadDeadline(c.deadline()); err != nil {
		return 0, err
	}
	n, err := c.Conn.Read(p)
	if errors.Is(err, io.EOF) {
		// Every message has its length, so this is a failure. The client would take
		// it for the end of the block, and ask the same DataNode again without end.
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (c *dataNodeConn) Write(p []byte) (int, error) {
	if err := c.SetWriteDeadline(c.deadline()); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}

func (c *dataNodeConn) Close() error {
	c.sockets.dataNodes.Delete(c)
	return c.trackedConn.Close()
}
