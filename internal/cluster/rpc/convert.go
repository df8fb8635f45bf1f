package rpc

import (
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

func each[From, To any](list []From, convert func(From) To) []To {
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
	return &wire.Change{Id: c.ID, Caller: packCaller(c.Caller), Scope: c.Scope, Steps: each(c.Steps, packStep)}
}

func unpackChange(c *wire.Change) ucon.FileChange {
	return ucon.FileChange{ID: c.GetId(), Caller: unpackCaller(c.GetCaller()), Scope: c.GetScope(), Steps: each(c.GetSteps(), unpackStep)}
}

func packClaim(c pathlock.Claim) *wire.Claim {
	return &wire.Claim{Path: c.Path, Mode: wire.Claim_Mode(c.Mode)}
}

func unpackClaim(c *wire.Claim) pathlock.Claim {
	return pathlock.Claim{Path: c.GetPath(), Mode: pathlock.Mode(c.GetMode())}
}
