package rpc

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

func TestFaultsComeBackAsTheyWere(t *testing.T) {
	faults := []error{ucon.ErrSizeNeeded, pathlock.ErrBusy, &ucon.Refusal{
		Decision: "Deny", Reason: ucon.ReasonDuty, Detail: "why",
		Duties: []ucon.Duty{{Name: "sign", Tenant: "acme", Due: time.Unix(1e9, 0).UTC()}},
		Advice: []ucon.Obligation{{ID: "hint", Assignments: []ucon.Assignment{{ID: "a", DataType: "b", Value: "c"}}}},
	}}
	for _, kind := range []error{ucon.ErrInvalid, ucon.ErrUnauthenticated, ucon.ErrForbidden, ucon.ErrNotFound, ucon.ErrConflict} {
		faults = append(faults, &ucon.Error{Kind: kind, Field: "id", Message: "why"})
	}
	faults = append(faults,
		&ucon.Error{Kind: ucon.ErrOverLimit, Message: "why", Limit: "sessions", RetryAfter: time.Second},
		&ucon.Error{Kind: ucon.ErrNoRoom, Message: "why", Limit: "fileBytes"})
	for _, want := range faults {
		sent, failure := packError(want)
		data, err := proto.Marshal(sent)
		var received wire.Fault
		if err := errors.Join(failure, err, proto.Unmarshal(data, &received)); err != nil {
			t.Fatal(err)
		}
		if got := unpackFault(&received); !reflect.DeepEqual(got, want) {
			t.Errorf("got %#v, want %#v", got, want)
		}
	}
	if err := unpackFault(&wire.Fault{Kind: 99}); err == nil || isAnswer(err) {
		t.Errorf("a fault of a later version is taken for %v", err)
	}
}
