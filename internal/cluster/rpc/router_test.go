package rpc_test

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/internal/testing/rpctest"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

func TestAnswersSurviveTwoHops(t *testing.T) {
	f := newFixture(t)
	client, ctx := f.clientOf(f.b), t.Context()
	token := must(f.service.IssueToken(operator, ucon.Token{Kind: ucon.AsSubject, Subject: "ann"}))
	if got := must(client.Authenticate(ctx, token.Secret)); got != must(f.service.Authenticate(token.Secret)) {
		t.Errorf("got the caller %+v", got)
	}
	f.want(errorOf(client.Authenticate(ctx, "no UTF-8: \xff")), ucon.ErrUnauthenticated)
	f.want(errorOf(client.Subject(ctx, "bob")), ucon.ErrNotFound)
	f.wantRefusal(client.CheckFileTenant(ctx, ann, "/files/rival/f", "read"), ucon.ReasonTenantMismatch)
	f.want(client.RenewSession(ctx, ann, "unknown"), ucon.ErrNotFound)

	upload := access("write", "f")
	upload.Incoming = -1
	id := f.start(client, upload)
	if must(client.MeterSession(ctx, ann, id, 5)) {
		t.Error("the bytes matter, though no policy reads them")
	}
	f.want(client.RenewSession(ctx, ann, id), nil)
	f.want(client.ConfirmFileSession(ctx, ann, id, upload), nil)
	f.want(client.EndSession(ctx, ann, id, 7), nil)
	f.wantRefusal(errorOf(client.MeterSession(ctx, ann, id, 7)), ucon.ReasonEnded)
	if bytes := must(f.service.Session(operator, id)).Bytes; bytes != 7 {
		t.Errorf("the session has %d bytes", bytes)
	}
	if forwarded := f.a.Router.Served(); forwarded != 0 {
		t.Errorf("the leader counts %d calls that were forwarded", forwarded)
	}
}

func TestLargeListingsAndChangesFit(t *testing.T) {
	f := newFixture(t)
	client, entries := f.clientOf(f.b), make([]ucon.FileAccess, testenv.Rounds(100_000))
	change := ucon.FileChange{Caller: ann, Scope: []string{"/files/acme/d"}}
	for i := range entries {
		entries[i] = access("read", fmt.Sprintf("d/%040d", i))
		change.Steps = append(change.Steps, ucon.FileStep{Kind: ucon.CopyFile, File: entries[i].File, From: "/files/acme/e", Identity: "1"})
	}
	if got := must(client.FilterFiles(t.Context(), ann, access("list", "d"), entries)); len(got) != len(entries) || slices.Contains(got, false) {
		t.Errorf("got %d answers, or a refusal among them", len(got))
	}
	h := f.lock(client, filepdp.Work, "d", pathlock.Change)
	change.ID = must(h.BeginFileChange(ann, change, nil))
	h.Release()
	if got := f.lock(client, filepdp.Work, "d", pathlock.Change).Abandoned(); !reflect.DeepEqual(got, []ucon.FileChange{change}) {
		t.Error("the change has not come back as it was sent")
	}
}

func TestACallWaitsForTheNextLeader(t *testing.T) {
	f := newFixture(t)
	client := f.clientOf(f.b)
	id := f.start(client, access("read", "f"))
	f.a.Kill()
	outcome, before := make(chan error), f.b.Router.Served()
	go func() { outcome <- client.EndSession(t.Context(), ann, id, 0) }()
	rpctest.Await(t, "the call has arrived", func() bool { return f.b.Router.Served() > before })
	f.Elect(nil, f.service)
	f.Elect(f.c, f.service)
	f.want(<-outcome, nil)
}

func TestAForwardedCallIsNotPassedOn(t *testing.T) {
	f := newFixture(t)
	f.b.WrongLeader.Store(f.c)
	f.c.WrongLeader.Store(f.b)
	if err := errorOf(f.b.Router.Abandoned(t.Context())); err == nil || !strings.Contains(err.Error(), "this node is not the leader") {
		t.Errorf("got the error %v", err)
	}
}

func TestALockLastsAsLongAsItsStreamAndItsLeader(t *testing.T) {
	f := newFixture(t)
	first, second := f.lock(f.clientOf(f.b), filepdp.Work, "d", pathlock.Change), f.c.Router
	f.want(first.Check(), nil)
	short, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	f.want(errorOf(second.Lock(short, filepdp.Work, pathlock.Claim{Path: "/files/acme/d/f", Mode: pathlock.Change})), context.DeadlineExceeded)

	f.b.Kill()
	remote, local := f.lock(second, filepdp.Work, "d/f", pathlock.Change), f.lock(f.a.Router, filepdp.Work, "e", pathlock.Change)
	f.want(first.Check(), filepdp.ErrLost)

	f.Elect(f.c, f.service)
	for _, h := range []filepdp.Hold{remote, local} {
		f.want(h.Check(), filepdp.ErrLost)
		f.want(errorOf(h.StartFileSession(ann, "", access("read", "e"), 0)), filepdp.ErrLost)
	}
	f.want(f.lock(f.a.Router, filepdp.Work, "e", pathlock.Change).Check(), nil)
}

func TestALeaderThatIsNotCurrentConfirmsNoLock(t *testing.T) {
	f := newFixture(t)
	h := f.lock(f.clientOf(f.b), filepdp.View, "f", pathlock.Read)
	f.a.Stale.Store(true)
	f.want(h.Check(), filepdp.ErrLost)
}
