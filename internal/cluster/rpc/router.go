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
	"github.com/trucon/trucon/ucon"
)

// A Node is a member of a cluster. Its Service may be replaced at any time.
type Node interface {
	// Reader returns the Service once that has all that was committed before the call.
	// It fails if the node is not current.
	Reader(ctx context.Context) (*ucon.Service, error)
	// Writer returns the Service if the node is the writer, or else the writer's address.
	// It waits for a while if there is none. term ends when that writer is replaced, or
	// the node is no longer current.
	Writer(ctx context.Context) (local *ucon.Service, address string, term context.Context, err error)
}

// A Router is a [filepdp.PDP] on a Node. It is safe for concurrent use.
type Router struct {
	routed
	node   Node
	tls    *tls.Config
	served atomic.Uint64

	mu     sync.Mutex
	writer *writer
}

// A writer is the target of one term.
type writer struct {
	target
	local   *ucon.Service
	address string
	term    context.Context
}

// NewRouter takes the settings with which the node calls the writer.
func NewRouter(node Node, tls *tls.Config) *Router {
	r := &Router{node: node, tls: tls}
	r.routed = routed{read: r.here, write: r.atWriter}
	return r
}

// Served counts the calls that gateways have made to r's server. It leaves out their
// pings, and what other nodes have forwarded.
func (r *Router) Served() uint64 { return r.served.Load() }

func (r *Router) here(ctx context.Context, call func(target) error) error {
	service, err := r.node.Reader(ctx)
	if err != nil {
		return err
	}
	return call(filepdp.NewLocal(service))
}

// forwardedKey marks the calls of a node. They are neither passed on nor tried again, so
// two nodes that each take the other for the writer make no loop.
const forwardedKey = "trucon-forwarded"

func isForwarded(ctx context.Context) bool {
	return len(metadata.ValueFromIncomingContext(ctx, forwardedKey)) > 0
}

var (
	errNotWriter = errors.New("this node is not the writer")
	errTermOver  = errors.New("the writer has changed")
)

func (r *Router) atWriter(ctx context.Context, call func(target) error) error {
	patience, cancel := context.WithTimeout(ctx, bound)
	defer cancel()
	forwarded := isForwarded(ctx)
	for {
		local, address, term, err := r.node.Writer(patience)
		if err != nil {
			return err
		}
		if forwarded && local == nil {
			return errNotWriter
		}
		w, err := r.writerOf(term, local, address)
		if err == nil {
			err = call(w)
		}
		if isAnswer(err) || forwarded || !sleep(patience, pause) {
			return err
		}
	}
}

// writerOf keeps one writer until its term has ended, so there is one set of locks.
func (r *Router) writerOf(term context.Context, local *ucon.Service, address string) (*writer, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if w := r.writer; w != nil && w.term.Err() == nil {
		if w.local != local || w.address != address {
			return nil, errTermOver
		}
		return w, nil
	}
	if term.Err() != nil {
		return nil, errTermOver
	}
	w := &writer{local: local, address: address, term: term}
	if local != nil {
		w.target = &office{filepdp.NewWriter(local), r.node, local, term}
	} else {
		p, err := dial(address, r.tls, grpc.WithPerRPCCredentials(forwarding{}))
		if err != nil {
			return nil, err
		}
		context.AfterFunc(term, p.close)
		w.target = remote{p, term}
	}
	r.writer = w
	return w, nil
}

// forwarding adds forwardedKey to each call.
type forwarding struct{}

func (forwarding) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{forwardedKey: "1"}, nil
}

func (forwarding) RequireTransportSecurity() bool { return true }
