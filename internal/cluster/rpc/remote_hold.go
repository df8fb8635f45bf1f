package rpc

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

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
	if h.stream, err = r.stub.Hold(held); err == nil {
		lock := &wire.HoldRequest_Lock{Work: table == filepdp.Work, Claims: each(claims, packClaim)}
		reply, err = h.exchange(&wire.HoldRequest{Call: &wire.HoldRequest_Lock_{Lock: lock}})
	}
	if err = r.outcome(ctx, reply, err); err != nil {
		h.Release()
		return nil, err
	}
	h.abandoned = each(reply.Abandoned, unpackChange)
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
	return reply.GetId(), lost(h.peer.outcome(context.Background(), reply, err))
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
	begin := &wire.HoldRequest_Begin{Caller: packCaller(c), Change: packChange(change), Uses: each(uses, packAccess)}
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
