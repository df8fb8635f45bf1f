package rpc

import (
	"context"

	"google.golang.org/grpc"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/ucon"
)

// A remote is the target at one node. Its calls and holds end with life, which is
// how they get away from a node that has frozen.
type remote struct {
	*peer
	life context.Context
}

// begin returns the context of a call.
func (r remote) begin(ctx context.Context) (_ context.Context, end func()) {
	r.busy.Add(1)
	ctx, cancel := during(ctx, r.life)
	return ctx, func() {
		cancel()
		r.busy.Add(-1)
	}
}

func unary[Request any, Reply faulty](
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
	return errorOf(unary(ctx, r, r.stub.DecideFiles, &wire.DecideRequest{Caller: packCaller(c), Accesses: each(accesses, packAccess)}))
}

func (r remote) FilterFiles(ctx context.Context, c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error) {
	request := &wire.FilterRequest{Caller: packCaller(c), Folder: packAccess(folder), Entries: each(entries, packAccess)}
	reply, err := unary(ctx, r, r.stub.FilterFiles, request)
	return reply.GetPermitted(), err
}

func (r remote) watch(ctx context.Context, c ucon.Caller, id string, confirm func()) error {
	call, end := r.begin(ctx)
	defer end()
	var reply *wire.Reply
	stream, err := r.stub.WatchSession(call, &wire.SessionRequest{Caller: packCaller(c), Id: id})
	for err == nil && reply.GetFault() == nil {
		if reply, err = stream.Recv(); err == nil && reply.Fault == nil {
			confirm()
		}
	}
	return r.outcome(ctx, reply, err)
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
	return each(reply.GetChanges(), unpackChange), err
}
