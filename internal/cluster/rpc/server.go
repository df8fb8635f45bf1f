package rpc

import (
	"context"
	"errors"
	"log/slog"
	"runtime/debug"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp"
)

// NewServer offers a Router to others. It is for an HTTP/2 server that admits only the
// cluster's keys, pings its clients, since a lock lasts as long as its stream, and allows
// a stream for each of a gateway's requests.
//
// A panic in a handler is logged, and fails only its call.
func NewServer(router *Router, log *slog.Logger) *grpc.Server {
	count := func(ctx context.Context, method string) {
		if method != wire.PDP_Ping_FullMethodName && !isForwarded(ctx) {
			router.served.Add(1)
		}
	}
	s := grpc.NewServer(
		grpc.MaxRecvMsgSize(maxMessage),
		grpc.UnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, serve grpc.UnaryHandler) (_ any, err error) {
			defer recoverCall(log, info.FullMethod, &err)
			count(ctx, info.FullMethod)
			return serve(ctx, request)
		}),
		grpc.StreamInterceptor(func(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, serve grpc.StreamHandler) (err error) {
			defer recoverCall(log, info.FullMethod, &err)
			count(stream.Context(), info.FullMethod)
			return serve(service, stream)
		}),
	)
	wire.RegisterPDPServer(s, server{router: router})
	return s
}

// recoverCall, deferred, turns a panic into the call's error. gRPC runs each handler in a
// goroutine of its own, where the recovery of net/http does not reach.
func recoverCall(log *slog.Logger, method string, err *error) {
	if cause := recover(); cause != nil {
		log.Error("panic in a gRPC call", "method", method, "panic", cause, "stack", string(debug.Stack()))
		*err = status.Error(codes.Internal, "the call has failed; the node's log has the cause")
	}
}

type server struct {
	wire.UnimplementedPDPServer
	router *Router
}

func reply(err error) (*wire.Reply, error) {
	fault, err := packError(err)
	return &wire.Reply{Fault: fault}, err
}

func (s server) Ping(ctx context.Context, _ *wire.PingRequest) (*wire.Reply, error) {
	_, err := s.router.node.Reader(ctx)
	return reply(err)
}

func (s server) Authenticate(ctx context.Context, r *wire.AuthenticateRequest) (*wire.AuthenticateReply, error) {
	caller, err := s.router.Authenticate(ctx, string(r.Credential))
	fault, err := packError(err)
	return &wire.AuthenticateReply{Fault: fault, Caller: packCaller(caller)}, err
}

func (s server) Subject(ctx context.Context, r *wire.SubjectRequest) (*wire.SubjectReply, error) {
	id, err := s.router.Subject(ctx, r.Id)
	fault, err := packError(err)
	return &wire.SubjectReply{Fault: fault, Id: id}, err
}

func (s server) CheckFileTenant(ctx context.Context, r *wire.TenantRequest) (*wire.Reply, error) {
	return reply(s.router.CheckFileTenant(ctx, unpackCaller(r.Caller), r.Id, r.Action))
}

func (s server) DecideFiles(ctx context.Context, r *wire.DecideRequest) (*wire.Reply, error) {
	return reply(s.router.DecideFiles(ctx, unpackCaller(r.Caller), convertAll(r.Accesses, unpackAccess)...))
}

func (s server) FilterFiles(ctx context.Context, r *wire.FilterRequest) (*wire.FilterReply, error) {
	permitted, err := s.router.FilterFiles(ctx, unpackCaller(r.Caller), unpackAccess(r.Folder), convertAll(r.Entries, unpackAccess))
	fault, err := packError(err)
	return &wire.FilterReply{Fault: fault, Permitted: permitted}, err
}

func (s server) WatchSession(r *wire.SessionRequest, stream grpc.ServerStreamingServer[wire.Reply]) error {
	confirm := func() { _ = stream.Send(&wire.Reply{}) } // a failure ends the context
	last, err := reply(s.router.watch(stream.Context(), unpackCaller(r.Caller), r.Id, confirm))
	if err != nil {
		return err
	}
	return stream.Send(last)
}

func (s server) MeterSession(ctx context.Context, r *wire.SessionRequest) (*wire.MeterReply, error) {
	matter, err := s.router.MeterSession(ctx, unpackCaller(r.Caller), r.Id, r.Bytes)
	fault, err := packError(err)
	return &wire.MeterReply{Fault: fault, BytesMatter: matter}, err
}

func (s server) RenewSession(ctx context.Context, r *wire.SessionRequest) (*wire.Reply, error) {
	return reply(s.router.RenewSession(ctx, unpackCaller(r.Caller), r.Id))
}

func (s server) ConfirmFileSession(ctx context.Context, r *wire.ConfirmRequest) (*wire.Reply, error) {
	return reply(s.router.ConfirmFileSession(ctx, unpackCaller(r.Caller), r.Id, unpackAccess(r.Access)))
}

func (s server) EndSession(ctx context.Context, r *wire.SessionRequest) (*wire.Reply, error) {
	return reply(s.router.EndSession(ctx, unpackCaller(r.Caller), r.Id, r.Bytes))
}

func (s server) Abandoned(ctx context.Context, _ *wire.AbandonedRequest) (*wire.AbandonedReply, error) {
	changes, err := s.router.Abandoned(ctx)
	fault, err := packError(err)
	return &wire.AbandonedReply{Fault: fault, Changes: convertAll(changes, packChange)}, err
}

type holdStream = grpc.BidiStreamingServer[wire.HoldRequest, wire.HoldReply]

// Hold makes the calls one after the other, so none is under way when the lock is released.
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
	h, err := s.router.Lock(stream.Context(), table, convertAll(lock.Claims, unpackClaim)...)
	if err != nil {
		return send(stream, &wire.HoldReply{}, err)
	}
	defer h.Release()
	if err := stream.Send(&wire.HoldReply{Abandoned: convertAll(h.Abandoned(), packChange)}); err != nil {
		return err
	}
	for {
		request, err := stream.Recv()
		if err != nil {
			return err
		}
		id, outcome := callOnHold(h, request)
		if err := send(stream, &wire.HoldReply{Id: id}, outcome); err != nil {
			return err
		}
	}
}

// send replies with the outcome of a call. If that is no answer, it returns it to end the stream.
func send(stream holdStream, reply *wire.HoldReply, outcome error) (err error) {
	if reply.Fault, err = packError(outcome); err != nil {
		return err
	}
	return stream.Send(reply)
}

func callOnHold(h filepdp.Hold, request *wire.HoldRequest) (id string, err error) {
	switch call := request.Call.(type) {
	case *wire.HoldRequest_Check_:
		return "", h.Check()
	case *wire.HoldRequest_Start_:
		r := call.Start
		return h.StartFileSession(unpackCaller(r.Caller), r.Id, unpackAccess(r.Access), r.Lease.AsDuration())
	case *wire.HoldRequest_Begin_:
		r := call.Begin
		return h.BeginFileChange(unpackCaller(r.Caller), unpackChange(r.Change), convertAll(r.Uses, unpackAccess))
	case *wire.HoldRequest_Hide_:
		return "", h.Hide()
	case *wire.HoldRequest_Finish_:
		return "", h.FinishFileChange(call.Finish.Id, call.Finish.Taken)
	}
	return "", errors.New("a hold has no such call")
}
