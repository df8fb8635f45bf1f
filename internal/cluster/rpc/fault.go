package rpc

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

var (
	// kinds are those of a [*ucon.Error].
	kinds = map[wire.Fault_Kind]error{
		wire.Fault_INVALID: ucon.ErrInvalid, wire.Fault_UNAUTHENTICATED: ucon.ErrUnauthenticated,
		wire.Fault_FORBIDDEN: ucon.ErrForbidden, wire.Fault_NOT_FOUND: ucon.ErrNotFound, wire.Fault_CONFLICT: ucon.ErrConflict,
	}
	sentinels = map[wire.Fault_Kind]error{wire.Fault_SIZE_NEEDED: ucon.ErrSizeNeeded, wire.Fault_BUSY: pathlock.ErrBusy}
)

// isAnswer reports whether a call's outcome stands, whichever node is asked.
func isAnswer(err error) bool {
	_, failure := packError(err)
	return failure == nil
}

// packError returns an error that is an answer as a Fault, and any other as a status.
func packError(err error) (*wire.Fault, error) {
	if err == nil {
		return nil, nil
	}
	if refusal, is := errors.AsType[*ucon.Refusal](err); is {
		text, err := json.Marshal(refusal)
		return &wire.Fault{Kind: wire.Fault_REFUSED, Refusal: text}, err
	}
	if fault, is := errors.AsType[*ucon.Error](err); is {
		return &wire.Fault{Kind: kindOf(fault, kinds), Field: fault.Field, Message: strings.ToValidUTF8(fault.Message, "?")}, nil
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
		return &ucon.Error{Kind: kinds[kind], Field: f.GetField(), Message: f.GetMessage()}
	case sentinels[kind] != nil:
		return sentinels[kind]
	case kind == wire.Fault_REFUSED:
		if refusal := new(ucon.Refusal); json.Unmarshal(f.GetRefusal(), refusal) == nil {
			return refusal
		}
	}
	return fmt.Errorf("a PDP has answered with a fault of the kind %v, which this version cannot read", f.GetKind())
}
