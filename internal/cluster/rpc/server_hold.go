package rpc

import (
	"errors"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp"
)

type holdStream = grpc.BidiStreamingServer[wire.HoldRequest, wire.HoldReply]

// Hold makes the calls one after the other, so none is under way when the lock is let go.
func (s server) Hold(stream holdStream) error {
	request, err := stream.Recv()
	if err != nil {
		return err
	}
	lock, table := request.GetLock(), filepdp.View
	if len(lock.GetClaims()) == 0 {
		return status.Error(codes.InvalidArgument, "a hold starts with its claims")
	}
	if lock.Work {
		table = filepdp.Work
	}
	h, err := s.router.Lock(stream.Context(), table, each(lock.Claims, unpackClaim)...)
	if err != nil {
		return send(stream, &wire.HoldReply{}, err)
	}
	defer h.Release()
	err = stream.Send(&wire.HoldReply{Abandoned: each(h.Abandoned(), packChange)})
	for err == nil {
		if request, err = stream.Recv(); err == nil {
			id, outcome := callUnder(h, request)
			err = send(stream, &wire.HoldReply{Id: id}, outcome)
		}
	}
	return err
}

// send fails if the outcome is no answer.
func send(stream holdStream, reply *wire.HoldReply, outcome error) (err error) {
	if reply.Fault, err = packError(outcome); err != nil {
		return err
	}
	return stream.Send(reply)
}

func callUnder(h filepdp.Hold, request *wire.HoldRequest) (id string, err error) {
	switch call := request.Call.(type) {
	case *wire.HoldRequest_Check_:
		return "", h.Check()
	case *wire.HoldRequest_Start_:
		r := call.Start
		return h.StartFileSession(unpackCaller(r.Caller), r.Id, unpackAccess(r.Access), r.Lease.AsDuration())
	case *wire.HoldRequest_Begin_:
		r := call.Begin
		return h.BeginFileChange(unpackCaller(r.Caller), unpackChange(r.Change), each(r.Uses, unpackAccess))
	case *wire.HoldRequest_Hide_:
		return "", h.Hide()
	case *wire.HoldRequest_Finish_:
		return "", h.FinishFileChange(call.Finish.Id, call.Finish.Taken)
	}
	return "", errors.New("a hold has no such call")
}
