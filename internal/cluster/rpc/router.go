package rpc

import (
	"context"
	"crypto/tls"
	"errors"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

// A Node is a member of a cluster. Its Service may be replaced at any time.
type Node interface {
	// Reader returns the Service once that has all that was committed before the call.
	// It fails if the node is not current.
	Reader(ctx context.Context) (*ucon.Service, error)
	// Leader returns the Service if the node is the leader, or else the leader's address.
	// It waits for a while if there is none. leadership ends when that leader is replaced,
	// or the node stops being current.
	Leader(ctx context.Context) (local *ucon.Service, address string, leadership context.Context, err error)
}

// A Router is a [filepdp.PDP] on a Node. It is safe for concurrent use.
type Router struct {
	routed
	node   Node
	tls    *tls.Config
	served atomic.Uint64

	mu     sync.Mutex
	leader *leaderTarget
}

// A leaderTarget is where calls for the leader go, during one leadership.
type leaderTarget struct {
	target
	local      *ucon.Service
	address    string
	leadership context.Context
}

// NewRouter takes the TLS settings with which the node calls the leader.
func NewRouter(node Node, tls *tls.Config) *Router {
	r := &Router{node: node, tls: tls}
	r.routed = routed{read: r.onThisNode, write: r.onLeader}
	return r
}

// Served counts the calls that gateways have made to r's server. It leaves out their
// pings, and what other nodes have forwarded.
func (r *Router) Served() uint64 { return r.served.Load() }

func (r *Router) onThisNode(ctx context.Context, call func(target) error) error {
	service, err := r.node.Reader(ctx)
	if err != nil {
		return err
	}
	return call(filepdp.NewLocal(service))
}

// forwardedKey marks the calls of a node. They are neither passed on nor tried again, so
// two nodes that each take the other for the leader make no loop.
const forwardedKey = "trucon-forwarded"

func isForwarded(ctx context.Context) bool {
	return len(metadata.ValueFromIncomingContext(ctx, forwardedKey)) > 0
}

var (
	errNotLeader     = errors.New("this node is not the leader")
	errLeaderChanged = errors.New("the leader has changed")
)

func (r *Router) onLeader(ctx context.Context, call func(target) error) error {
	retrying, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	forwarded := isForwarded(ctx)
	for {
		local, address, leadership, err := r.node.Leader(retrying)
		if err != nil {
			return err
		}
		if forwarded && local == nil {
			return errNotLeader
		}
		t, err := r.targetFor(leadership, local, address)
		if err == nil {
			err = call(t)
		}
		if isAnswer(err) || forwarded || !wait.Sleep(retrying, retryDelay) {
			return err
		}
	}
}

// targetFor keeps one target until its leadership has ended, so there is one set of locks.
func (r *Router) targetFor(leadership context.Context, local *ucon.Service, address string) (*leaderTarget, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.leader; t != nil && t.leadership.Err() == nil {
		if t.local != local || t.address != address {
			return nil, errLeaderChanged
		}
		return t, nil
	}
	if leadership.Err() != nil {
		return nil, errLeaderChanged
	}
	t := &leaderTarget{local: local, address: address, leadership: leadership}
	if local != nil {
		t.target = &leaderPDP{filepdp.NewLeader(local), r.node, local, leadership}
	} else {
		p, err := dial(address, r.tls, grpc.WithPerRPCCredentials(markForwarded{}))
		if err != nil {
			return nil, err
		}
		context.AfterFunc(leadership, p.close)
		t.target = remote{p, leadership}
	}
	r.leader = t
	return t, nil
}

// markForwarded adds forwardedKey to each call.
type markForwarded struct{}

func (markForwarded) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{forwardedKey: "1"}, nil
}

func (markForwarded) RequireTransportSecurity() bool { return true }
