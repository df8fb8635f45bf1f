package rpc

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

func convertAll[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i := range list {
		converted[i] = convert(list[i])
	}
	return converted
}

func packTime(t time.Time) *timestamppb.Timestamp {
	if t.IsZero() {
		return nil
	}
	return timestamppb.New(t)
}

func unpackTime(t *timestamppb.Timestamp) time.Time {
	if t == nil {
		return time.Time{}
	}
	return t.AsTime()
}

func packCaller(c ucon.Caller) *wire.Caller {
	return &wire.Caller{Kind: string(c.Kind), Tenant: c.Tenant, Subject: c.Subject, Token: c.Token, Expires: packTime(c.Expires)}
}

func unpackCaller(c *wire.Caller) ucon.Caller {
	return ucon.Caller{
		Kind: ucon.CallerKind(c.GetKind()), Tenant: c.GetTenant(), Subject: c.GetSubject(),
		Token: c.GetToken(), Expires: unpackTime(c.GetExpires()),
	}
}

func packFile(f ucon.File) *wire.File {
	return &wire.File{Id: f.ID, Type: f.Type, Size: f.Size, Modified: packTime(f.Modified), New: f.New}
}

func unpackFile(f *wire.File) ucon.File {
	return ucon.File{ID: f.GetId(), Type: f.GetType(), Size: f.GetSize(), Modified: unpackTime(f.GetModified()), New: f.GetNew()}
}

func packAccess(a ucon.FileAccess) *wire.Access {
	return &wire.Access{File: packFile(a.File), Action: a.Action, Incoming: a.Incoming, From: a.From}
}

func unpackAccess(a *wire.Access) ucon.FileAccess {
	return ucon.FileAccess{File: unpackFile(a.GetFile()), Action: a.GetAction(), Incoming: a.GetIncoming(), From: a.GetFrom()}
}

func packStep(s ucon.FileStep) *wire.Step {
	return &wire.Step{Kind: string(s.Kind), File: packFile(s.File), From: s.From, Identity: s.Identity}
}

func unpackStep(s *wire.Step) ucon.FileStep {
	return ucon.FileStep{Kind: ucon.FileStepKind(s.GetKind()), File: unpackFile(s.GetFile()), From: s.GetFrom(), Identity: s.GetIdentity()}
}

func packChange(c ucon.FileChange) *wire.Change {
	return &wire.Change{Id: c.ID, Caller: packCaller(c.Caller), Scope: c.Scope, Steps: convertAll(c.Steps, packStep)}
}

func unpackChange(c *wire.Change) ucon.FileChange {
	return ucon.FileChange{ID: c.GetId(), Caller: unpackCaller(c.GetCaller()), Scope: c.GetScope(), Steps: convertAll(c.GetSteps(), unpackStep)}
}

func packClaim(c pathlock.Claim) *wire.Claim {
	return &wire.Claim{Path: c.Path, Mode: wire.Claim_Mode(c.Mode)}
}

func unpackClaim(c *wire.Claim) pathlock.Claim {
	return pathlock.Claim{Path: c.GetPath(), Mode: pathlock.Mode(c.GetMode())}
}

var (
	// kinds are those of a [*ucon.Error]. sentinels are errors that stand alone.
	kinds = map[wire.Fault_Kind]error{
		wire.Fault_INVALID: ucon.ErrInvalid, wire.Fault_UNAUTHENTICATED: ucon.ErrUnauthenticated,
		wire.Fault_FORBIDDEN: ucon.ErrForbidden, wire.Fault_NOT_FOUND: ucon.ErrNotFound, wire.Fault_CONFLICT: ucon.ErrConflict,
		wire.Fault_OVER_LIMIT: ucon.ErrOverLimit, wire.Fault_NO_ROOM: ucon.ErrNoRoom,
	}
	sentinels = map[wire.Fault_Kind]error{wire.Fault_SIZE_NEEDED: ucon.ErrSizeNeeded, wire.Fault_BUSY: pathlock.ErrBusy}
)

// isAnswer reports whether a call has succeeded, or has failed as it would on any node.
// Any other error is the node's own, and another node may be asked.
func isAnswer(err error) bool {
	_, failure := packError(err)
	return failure == nil
}

// packError returns an error that is an answer as a Fault, and any other as a status.
func packError(err error) (*wire.Fault, error) {
	if err == nil {
		return nil, nil
	}
	if refusal, ok := errors.AsType[*ucon.Refusal](err); ok {
		text, err := json.Marshal(refusal)
		return &wire.Fault{Kind: wire.Fault_REFUSED, Refusal: text}, err
	}
	if fault, ok := errors.AsType[*ucon.Error](err); ok {
		return &wire.Fault{
			Kind: kindOf(fault, kinds), Field: fault.Field, Message: strings.ToValidUTF8(fault.Message, "?"),
			Limit: string(fault.Limit), RetryAfter: durationpb.New(fault.RetryAfter),
		}, nil
	}
	if kind := kindOf(err, sentinels); kind != wire.Fault_UNKNOWN {
		return &wire.Fault{Kind: kind}, nil
	}
	return nil, status.Error(codes.Unavailable, err.Error())
}

func kindOf(err error, among map[wire.Fault_Kind]error) wire.Fault_Kind {
	for kind, known := range among {
		if errors.Is(err, known) {
			return kind
		}
	}
	return wire.Fault_UNKNOWN
}

func unpackFault(f *wire.Fault) error {
	switch kind := f.GetKind(); {
	case f == nil:
		return nil
	case kinds[kind] != nil:
		return &ucon.Error{
			Kind: kinds[kind], Field: f.GetField(), Message: f.GetMessage(),
			Limit: ucon.Limit(f.GetLimit()), RetryAfter: f.GetRetryAfter().AsDuration(),
		}
	case sentinels[kind] != nil:
		return sentinels[kind]
	case kind == wire.Fault_REFUSED:
		if refusal := new(ucon.Refusal); json.Unmarshal(f.GetRefusal(), refusal) == nil {
			return refusal
		}
	}
	return fmt.Errorf("a PDP has answered with a fault of the kind %v, which this version cannot read", f.GetKind())
}
