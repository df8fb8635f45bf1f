package rpc

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

// A peer is the connection to a node. It connects when it is first needed, and reconnects.
type peer struct {
	address string
	conn    *grpc.ClientConn
	stub    wire.PDPClient
	// inFlight counts the calls and holds that are under way.
	inFlight atomic.Int64
}

func dial(address string, config *tls.Config, options ...grpc.DialOption) (*peer, error) {
	conn, err := grpc.NewClient("passthrough:///"+address, append(options,
		grpc.WithTransportCredentials(credentials.NewTLS(config)),
		grpc.WithNoProxy(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 2 * maxWait, Timeout: maxWait}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: retryDelay, Multiplier: 2, Jitter: 0.2, MaxDelay: time.Second}, MinConnectTimeout: maxWait,
		}),
	)...)
	if err != nil {
		return nil, fmt.Errorf("the PDP at %s: %w", address, err)
	}
	return &peer{address: address, conn: conn, stub: wire.NewPDPClient(conn)}, nil
}

func (p *peer) close() { _ = p.conn.Close() } // it fails only if it is closed

// A faultCarrier is any of the replies, which all have a Fault.
type faultCarrier interface{ GetFault() *wire.Fault }

// outcome returns the error of a call that was made with ctx.
func (p *peer) outcome(ctx context.Context, reply faultCarrier, err error) error {
	switch {
	case err == nil:
		return unpackFault(reply.GetFault())
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return fmt.Errorf("the PDP at %s: %s", p.address, status.Convert(err).Message())
}

// A remote is the target at one node.
type remote struct {
	*peer
	// calls ends all calls and holds, so that they do not wait for a node that has frozen.
	calls context.Context
}

// begin counts a call as under way until end, and returns its context.
func (r remote) begin(ctx context.Context) (_ context.Context, end func()) {
	r.inFlight.Add(1)
	ctx, cancel := wait.UntilEither(ctx, r.calls)
	return ctx, func() {
		cancel()
		r.inFlight.Add(-1)
	}
}

func unary[Request any, Reply faultCarrier](
	ctx context.Context, r remote, method func(context.Context, Request, ...grpc.CallOption) (Reply, error), request Request,
) (Reply, error) {
	call, end := r.begin(ctx)
	defer end()
	reply, err := method(call, request)
	return reply, r.outcome(ctx, reply, err)
}

func errorOf(_ *wire.Reply, err error) error { return err }

func (r remote) Authenticate(ctx context.Context, credential string) (ucon.Caller, error) {
	reply, err := unary(ctx, r, r.stub.Authenticate, &wire.AuthenticateRequest{Credential: []byte(credential)})
	return unpackCaller(reply.GetCaller()), err
}

func (r remote) Subject(ctx context.Context, id string) (string, error) {
	reply, err := unary(ctx, r, r.stub.Subject, &wire.SubjectRequest{Id: id})
	return reply.GetId(), err
}

func (r remote) CheckFileTenant(ctx context.Context, c ucon.Caller, id, action string) error {
	return errorOf(unary(ctx, r, r.stub.CheckFileTenant, &wire.TenantRequest{Caller: packCaller(c), Id: id, Action: action}))
}

func (r remote) DecideFiles(ctx context.Context, c ucon.Caller, accesses ...ucon.FileAccess) error {
	return errorOf(unary(ctx, r, r.stub.DecideFiles, &wire.DecideRequest{Caller: packCaller(c), Accesses: convertAll(accesses, packAccess)}))
}

func (r remote) FilterFiles(ctx context.Context, c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error) {
	request := &wire.FilterRequest{Caller: packCaller(c), Folder: packAccess(folder), Entries: convertAll(entries, packAccess)}
	reply, err := unary(ctx, r, r.stub.FilterFiles, request)
	return reply.GetPermitted(), err
}

func (r remote) watch(ctx context.Context, c ucon.Caller, id string, confirm func()) error {
	call, end := r.begin(ctx)
	defer end()
	stream, err := r.stub.WatchSession(call, &wire.SessionRequest{Caller: packCaller(c), Id: id})
	if err != nil {
		return r.outcome(ctx, nil, err)
	}
	for {
		reply, err := stream.Recv()
		if err != nil || reply.Fault != nil {
			return r.outcome(ctx, reply, err)
		}
		confirm()
	}
}

func (r remote) MeterSession(ctx context.Context, c ucon.Caller, id string, bytes int64) (bool, error) {
	reply, err := unary(ctx, r, r.stub.MeterSession, &wire.SessionRequest{Caller: packCaller(c), Id: id, Bytes: bytes})
	return reply.GetBytesMatter(), err
}

func (r remote) RenewSession(ctx context.Context, c ucon.Caller, id string) error {
	return errorOf(unary(ctx, r, r.stub.RenewSession, &wire.SessionRequest{Caller: packCaller(c), Id: id}))
}

func (r remote) ConfirmFileSession(ctx context.Context, c ucon.Caller, id string, a ucon.FileAccess) error {
	return errorOf(unary(ctx, r, r.stub.ConfirmFileSession, &wire.ConfirmRequest{Caller: packCaller(c), Id: id, Access: packAccess(a)}))
}

func (r remote) EndSession(ctx context.Context, c ucon.Caller, id string, bytes int64) error {
	return errorOf(unary(ctx, r, r.stub.EndSession, &wire.SessionRequest{Caller: packCaller(c), Id: id, Bytes: bytes}))
}

func (r remote) Abandoned(ctx context.Context) ([]ucon.FileChange, error) {
	reply, err := unary(ctx, r, r.stub.Abandoned, &wire.AbandonedRequest{})
	return convertAll(reply.GetChanges(), unpackChange), err
}

// A remoteHold lasts as long as its stream.
type remoteHold struct {
	peer      *peer
	stream    grpc.BidiStreamingClient[wire.HoldRequest, wire.HoldReply]
	release   func()
	abandoned []ucon.FileChange
}

func (r remote) Lock(ctx context.Context, table filepdp.Table, claims ...pathlock.Claim) (_ filepdp.Hold, err error) {
	held, end := r.begin(context.Background())
	h := &remoteHold{peer: r.peer, release: sync.OnceFunc(end)}
	defer context.AfterFunc(ctx, h.release)()
	var reply *wire.HoldReply
	h.stream, err = r.stub.Hold(held)
	if err == nil {
		lock := &wire.HoldRequest_Lock{Work: table == filepdp.Work, Claims: convertAll(claims, packClaim)}
		reply, err = h.exchange(&wire.HoldRequest{Call: &wire.HoldRequest_Lock_{Lock: lock}})
	}
	if err = r.outcome(ctx, reply, err); err != nil {
		h.Release()
		return nil, err
	}
	h.abandoned = convertAll(reply.Abandoned, unpackChange)
	return h, nil
}

func (h *remoteHold) exchange(request *wire.HoldRequest) (*wire.HoldReply, error) {
	if err := h.stream.Send(request); err != nil && !errors.Is(err, io.EOF) { // for which Recv has the cause
		return nil, err
	}
	return h.stream.Recv()
}

func (h *remoteHold) call(request *wire.HoldRequest) (id string, err error) {
	reply, err := h.exchange(request)
	return reply.GetId(), asLost(h.peer.outcome(context.Background(), reply, err))
}

func (h *remoteHold) Abandoned() []ucon.FileChange { return h.abandoned }

func (h *remoteHold) Check() error {
	_, err := h.call(&wire.HoldRequest{Call: &wire.HoldRequest_Check_{Check: &wire.HoldRequest_Check{}}})
	return err
}

func (h *remoteHold) StartFileSession(c ucon.Caller, id string, a ucon.FileAccess, lease time.Duration) (string, error) {
	start := &wire.HoldRequest_Start{Caller: packCaller(c), Id: id, Access: packAccess(a), Lease: durationpb.New(lease)}
	return h.call(&wire.HoldRequest{Call: &wire.HoldRequest_Start_{Start: start}})
}

func (h *remoteHold) BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (string, error) {
	begin := &wire.HoldRequest_Begin{Caller: packCaller(c), Change: packChange(change), Uses: convertAll(uses, packAccess)}
	return h.call(&wire.HoldRequest{Call: &wire.HoldRequest_Begin_{Begin: begin}})
}

func (h *remoteHold) Hide() error {
	_, err := h.call(&wire.HoldRequest{Call: &wire.HoldRequest_Hide_{Hide: &wire.HoldRequest_Hide{}}})
	return err
}

func (h *remoteHold) FinishFileChange(id string, taken []bool) error {
	_, err := h.call(&wire.HoldRequest{Call: &wire.HoldRequest_Finish_{Finish: &wire.HoldRequest_Finish{Id: id, Taken: taken}}})
	return err
}

func (h *remoteHold) Release() { h.release() }
