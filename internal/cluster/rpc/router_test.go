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
	w := newWorld(t)
	client, ctx := w.through(w.b), t.Context()
	token := must(w.service.IssueToken(operator, ucon.Token{Kind: ucon.AsSubject, Subject: "ann"}))
	if got := must(client.Authenticate(ctx, token.Secret)); got != must(w.service.Authenticate(token.Secret)) {
		t.Errorf("got the caller %+v", got)
	}
	w.want(errorOf(client.Authenticate(ctx, "no UTF-8: \xff")), ucon.ErrUnauthenticated)
	w.want(errorOf(client.Subject(ctx, "bob")), ucon.ErrNotFound)
	w.wantRefusal(client.CheckFileTenant(ctx, ann, "/files/rival/f", "read"), ucon.ReasonTenantMismatch)
	w.want(client.RenewSession(ctx, ann, "unknown"), ucon.ErrNotFound)

	upload := access("write", "f")
	upload.Incoming = -1
	id := w.start(client, upload)
	if must(client.MeterSession(ctx, ann, id, 5)) {
		t.Error("the bytes matter, though no policy reads them")
	}
	w.want(client.RenewSession(ctx, ann, id), nil)
	w.want(client.ConfirmFileSession(ctx, ann, id, upload), nil)
	w.want(client.EndSession(ctx, ann, id, 7), nil)
	w.wantRefusal(errorOf(client.MeterSession(ctx, ann, id, 7)), ucon.ReasonEnded)
	if bytes := must(w.service.Session(operator, id)).Bytes; bytes != 7 {
		t.Errorf("the session has %d bytes", bytes)
	}
	if forwarded := w.a.Router.Served(); forwarded != 0 {
		t.Errorf("the writer counts %d calls that were forwarded", forwarded)
	}
}

func TestLargeListingsAndChangesFit(t *testing.T) {
	w := newWorld(t)
	client, entries := w.through(w.b), make([]ucon.FileAccess, testenv.Rounds(100_000))
	change := ucon.FileChange{Caller: ann, Scope: []string{"/files/acme/d"}}
	for i := range entries {
		entries[i] = access("read", fmt.Sprintf("d/%040d", i))
		change.Steps = append(change.Steps, ucon.FileStep{Kind: ucon.CopyFile, File: entries[i].File, From: "/files/acme/e", Identity: "1"})
	}
	if got := must(client.FilterFiles(t.Context(), ann, access("list", "d"), entries)); len(got) != len(entries) || slices.Contains(got, false) {
		t.Errorf("got %d answers, or a refusal among them", len(got))
	}
	h := w.lock(client, filepdp.Work, "d", pathlock.Change)
	change.ID = must(h.BeginFileChange(ann, change, nil))
	h.Release()
	if got := w.lock(client, filepdp.Work, "d", pathlock.Change).Abandoned(); !reflect.DeepEqual(got, []ucon.FileChange{change}) {
		t.Error("the change has not come back as it was sent")
	}
}

func TestACallWaitsForTheNextWriter(t *testing.T) {
	w := newWorld(t)
	client := w.through(w.b)
	id := w.start(client, access("read", "f"))
	w.a.Kill()
	outcome, before := make(chan error), w.b.Router.Served()
	go func() { outcome <- client.EndSession(t.Context(), ann, id, 0) }()
	rpctest.Await(t, "the call has arrived", func() bool { return w.b.Router.Served() > before })
	w.Elect(nil, w.service)
	w.Elect(w.c, w.service)
	w.want(<-outcome, nil)
}

func TestAForwardedCallIsNotPassedOn(t *testing.T) {
	w := newWorld(t)
	w.b.Misled.Store(w.c)
	w.c.Misled.Store(w.b)
	if err := errorOf(w.b.Router.Abandoned(t.Context())); err == nil || !strings.Contains(err.Error(), "this node is not the writer") {
		t.Errorf("got the error %v", err)
	}
}

func TestALockLastsAsLongAsItsStreamAndItsTerm(t *testing.T) {
	w := newWorld(t)
	first, second := w.lock(w.through(w.b), filepdp.Work, "d", pathlock.Change), w.c.Router
	w.want(first.Check(), nil)
	brief, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	w.want(errorOf(second.Lock(brief, filepdp.Work, pathlock.Claim{Path: "/files/acme/d/f", Mode: pathlock.Change})), context.DeadlineExceeded)

	w.b.Kill()
	remote, local := w.lock(second, filepdp.Work, "d/f", pathlock.Change), w.lock(w.a.Router, filepdp.Work, "e", pathlock.Change)
	w.want(first.Check(), filepdp.ErrLost)

	w.Elect(w.c, w.service)
	for _, h := range []filepdp.Hold{remote, local} {
		w.want(h.Check(), filepdp.ErrLost)
		w.want(errorOf(h.StartFileSession(ann, "", access("read", "e"), 0)), filepdp.ErrLost)
	}
	w.want(w.lock(w.a.Router, filepdp.Work, "e", pathlock.Change).Check(), nil)
}

func TestAWriterThatIsNotCurrentVouchesForNoLock(t *testing.T) {
	w := newWorld(t)
	h := w.lock(w.through(w.b), filepdp.View, "f", pathlock.Read)
	w.a.Stale.Store(true)
	w.want(h.Check(), filepdp.ErrLost)
}
