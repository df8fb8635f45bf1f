package rpc

import (
	"context"
	"crypto/tls"
	"fmt"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
)

// A peer is the connection to a node. It is made when it is needed, and made again.
type peer struct {
	address string
	conn    *grpc.ClientConn
	stub    wire.PDPClient
	// busy counts the calls and holds that are under way.
	busy atomic.Int64
}

func dial(address string, config *tls.Config, options ...grpc.DialOption) (*peer, error) {
	conn, err := grpc.NewClient("passthrough:///"+address, append(options,
		grpc.WithTransportCredentials(credentials.NewTLS(config)),
		grpc.WithNoProxy(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 2 * bound, Timeout: bound}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: pause, Multiplier: 2, Jitter: 0.2, MaxDelay: time.Second}, MinConnectTimeout: bound,
		}),
	)...)
	if err != nil {
		return nil, fmt.Errorf("the PDP at %s: %w", address, err)
	}
	return &peer{address: address, conn: conn, stub: wire.NewPDPClient(conn)}, nil
}

func (p *peer) close() { _ = p.conn.Close() } // it fails only if it is closed

// A faulty is any reply.
type faulty interface{ GetFault() *wire.Fault }

// outcome returns the error of a call that was made with ctx.
func (p *peer) outcome(ctx context.Context, reply faulty, err error) error {
	switch {
	case err == nil:
		return unpackFault(reply.GetFault())
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return fmt.Errorf("the PDP at %s: %s", p.address, status.Convert(err).Message())
}
