package rpctest

import (
	"net"
	"sync"
)

// Kill closes a node's listener and connections.
func (n *Node) Kill() {
	_ = n.server.Config.Close() // it may be dead already
}

// Mute holds back all that a node sends, while it still takes calls and carries them out.
// To its callers it has frozen.
func (n *Node) Mute() (unmute func()) {
	n.mute.Lock()
	unmute = sync.OnceFunc(n.mute.Unlock)
	n.cluster.tb.Cleanup(unmute)
	return unmute
}

type mutable struct {
	net.Listener
	mute *sync.RWMutex
}

func (l mutable) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return mutableConn{conn, l.mute}, err
}

type mutableConn struct {
	net.Conn
	mute *sync.RWMutex
}

func (c mutableConn) Write(p []byte) (int, error) {
	c.mute.RLock()
	defer c.mute.RUnlock()
	return c.Conn.Write(p)
}
