package ucon_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

var ann = ucon.Caller{Kind: ucon.AsSubject, Subject: "ann"}

func onFile(action, name string) ucon.FileAccess {
	return ucon.FileAccess{File: ucon.File{ID: "/files/a/" + name, Type: "text/plain", Size: 7, Modified: epoch}, Action: action}
}

func (w *world) define(c ucon.Caller, id, attrs string, tenants ...string) error {
	return thirdOf(w.PutEntity(c, ucon.Definition{Kind: ucon.Object, ID: id, Tenants: tenants, Attributes: attributes(attrs)}))
}

func (w *world) wantFile(name, want string) {
	w.t.Helper()
	wantJSON(w.t, must(w.Entity(operator, ucon.Object, "/files/a/"+name)).Attributes, want)
}

func wantReason(t *testing.T, err error, reason string) {
	t.Helper()
	if refusal, _ := errors.AsType[*ucon.Refusal](err); refusal == nil || refusal.Reason != reason {
		t.Errorf("got %v, want a refusal for %s", err, reason)
	}
}

func TestFileIDsAreReserved(t *testing.T) {
	w := newWorld(t)
	w.ok(w.define(operator, "/files/a/taken", `{}`))
	for _, id := range []string{"/files/a/taken", "/files/a/free"} {
		wantError(t, w.define(admin("b"), id, `{}`), ucon.ErrForbidden, `the tenant "b" alone`)
		wantError(t, errorOf(w.PatchEntity(admin("b"), ucon.Object, id, nil)), ucon.ErrNotFound, "no object")
		wantError(t, w.define(operator, id, `{}`, "b"), ucon.ErrConflict, "tenants: ")
		wantError(t, w.define(operator, id, `{}`, "a", "b"), ucon.ErrConflict, "tenants: ")
	}
	for _, id := range []string{"/files/", "/files/a/", "/files/a//f", "/files/a/../b/f", `/files/a/f\g`} {
		wantError(t, w.define(operator, id, `{}`), ucon.ErrInvalid, "id: ")
	}
	wantError(t, w.define(operator, "/files/c/f", `{}`), ucon.ErrInvalid, "no tenant")
	wantError(t, errorOf(w.PatchEntity(operator, ucon.Object, "/files/c/f", nil)), ucon.ErrNotFound, "no object")
}

func TestOnlyStorageDescribesAFile(t *testing.T) {
	w := newWorld(t, permit(always), permit(doing("delete"), update("before", assign(res, "size", integer(0)))))
	w.ok(errorOf(w.PatchEntity(admin("a"), ucon.Object, "/files/a/d/f", attributes(`{"level":2,"owner":"ann"}`))))
	w.wantFile("d/f", `{"level":2,"name":"f","owner":"ann","path":"/d/f"}`)
	must(w.StartFileSession(ann, "", onFile("read", "d/f"), 0))
	w.ok(w.define(admin("a"), "/files/a/d/f", `{"project":"x","size":7}`))
	for _, attrs := range []string{`{"size":8}`, `{"path":"/g"}`, `{"type":"text/html"}`, `{"owner":["ann","bob"]}`} {
		wantError(t, w.define(admin("a"), "/files/a/d/f", attrs), ucon.ErrInvalid, "attributes.")
		wantError(t, errorOf(w.PatchEntity(admin("a"), ucon.Object, "/files/a/d/f", attributes(attrs))), ucon.ErrInvalid, "attributes.")
	}
	wantReason(t, errorOf(w.StartFileSession(ann, "", onFile("delete", "d/f"), 0)), ucon.ReasonObligation)
	w.wantFile("d/f", `{"created":{"type":"dateTime","value":"2030-01-07T09:00:00Z"},"name":"f","owner":"ann","path":"/d/f","project":"x","size":7,"type":"text/plain"}`)
}

func TestAFileThatIsNeverMadeLeavesOnlyAnAdminsLabels(t *testing.T) {
	w := newWorld(t, permit(has(res, "owner", "ann")))
	for _, name := range []string{"plain", "labelled"} {
		a := onFile("write", name)
		a.New = true
		must(w.StartFileSession(ann, "", a, 0))
	}
	w.ok(errorOf(w.PatchEntity(admin("a"), ucon.Object, "/files/a/labelled", attributes(`{"level":2}`))))
	w.restart()
	w.tick(0)
	if live := w.Stats().Sessions; live != 2 {
		t.Errorf("%d sessions have outlasted the restart", live)
	}
	w.tick(5 * time.Minute)
	wantError(t, errorOf(w.Entity(operator, ucon.Object, "/files/a/plain")), ucon.ErrNotFound, "no object")
	w.wantFile("labelled", `{"level":2,"name":"labelled","path":"/labelled"}`)
}

func TestTemporaryLabelsFollowAMove(t *testing.T) {
	w := newWorld(t, permit(always))
	w.ok(w.PutTemporary(admin("a"), ucon.Object, "/files/a/f", "embargo", temporaryFor(time.Minute)))
	move := ucon.FileChange{Steps: []ucon.FileStep{{Kind: ucon.MoveFile, File: onFile("", "g").File, From: "/files/a/f"}}}
	wantReason(t, errorOf(w.BeginFileChange(ucon.Caller{Kind: ucon.AsSubject, Subject: "bob"}, move, nil)), ucon.ReasonTenantMismatch)
	id := must(w.BeginFileChange(ann, move, nil)).ID
	wantError(t, w.FinishFileChange(ann, id, []bool{true}), ucon.ErrForbidden, "subject")
	w.ok(errors.Join(w.FinishFileChange(pep, id, []bool{true}), w.FinishFileChange(pep, id, []bool{true})))
	wantJSON(t, must(w.Entity(operator, ucon.Object, "/files/a/g")).Temporary, `{"embargo":{"value":"on","expires":"2030-01-07T09:01:00Z"}}`)
	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{Kind: "move-file"}, "subject object data"), `ann /files/a/g {"from":"/files/a/f"}`)
}

func TestAListingHasOneRecord(t *testing.T) {
	w := newWorld(t, permit(always), deny(has(res, "level", "high")))
	w.ok(w.define(operator, "/files/a/d/2", `{"level":"high"}`))
	var entries []ucon.FileAccess
	for i := range 4 {
		entries = append(entries, onFile("read", fmt.Sprint("d/", i)))
	}
	wantJSON(t, must(w.FilterFiles(ann, onFile("list", "d"), entries)), `[true,true,false,true]`)
	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{Kind: "decision"}, "object decision data"), `/files/a/d Permit {"entries":4,"shown":3}`)
	wantError(t, errorOf(w.FilterFiles(ann, onFile("list", "e"), entries)), ucon.ErrInvalid, "entries: ")
}

func TestNoAnswerTellsWhichFilesHaveObjects(t *testing.T) {
	w := newWorld(t)
	w.upload("", policy("open", permit(always)))
	w.ok(w.define(operator, "/files/a/stored", `{}`))
	for _, id := range []string{"/files/a/stored", "/files/a/unstored"} {
		w.wantDecision(pep, request("ann", id), xacml.Permit)
		w.wantDecision(pep, request("bob", id), xacml.Deny)
		w.wantDecision(admin("b"), request("bob", id), xacml.Deny)
		w.wantDecision(admin("b"), request("bob", "other").Add(res, xacml.ResourceID, xacml.String(id)), xacml.Indeterminate)
		w.wantRefusal(admin("b"), "bob", id, ucon.ReasonTenantMismatch)
	}
	w.wantDecision(admin("b"), request("bob", "/files/no-tenant/f"), xacml.Deny)
	w.wantDecision(pep, request("bob", "/files/no-tenant/f"), xacml.Permit)

	w.wantRefusal(ann, "ann", "/files/a/unstored", ucon.ReasonUnknownObject)
	w.upload("a", policy("closed", deny(always)))
	w.wantRefusal(ann, "ann", "/files/a/stored", ucon.ReasonDenied)
	w.wantRefusal(ann, "ann", "/files/a/unstored", ucon.ReasonDenied)
}

func TestASubjectWithASessionAsksForAnUnknownObject(t *testing.T) {
	w := newWorld(t, permit(always))
	must(w.StartFileSession(ann, "", onFile("read", "f"), 0))
	w.wantRefusal(ann, "ann", "unknown", ucon.ReasonTenantMismatch)
}

func TestAFileWithNoObjectHasItsTenant(t *testing.T) {
	w := newWorld(t)
	wantJSON(t, must(w.TenantsOf(admin("a"), ucon.Object, "/files/a/f")), `["a"]`)
	wantError(t, errorOf(w.TenantsOf(admin("b"), ucon.Object, "/files/a/f")), ucon.ErrNotFound, "no object")
	wantError(t, errorOf(w.TenantsOf(ann, ucon.Object, "/files/a/f")), ucon.ErrNotFound, "no object")
	wantJSON(t, must(w.PatchEntity(operator, ucon.Object, "/files/a/f", attributes(`{"level":2}`))),
		`{"id":"/files/a/f","tenants":["a"],"attributes":{"level":2,"name":"f","path":"/f"}}`)
}

func TestADefinitionReturnsItsOwnResult(t *testing.T) {
	w := newWorld(t)
	together(16, func(i int) {
		want := fmt.Sprintf(`{"n":%d}`, i)
		e, _, err := w.PutEntity(admin("a"), ucon.Definition{Kind: ucon.Object, ID: "raced", Attributes: attributes(want)})
		if err != nil {
			t.Error(err)
		}
		wantJSON(t, e.Attributes, want)
		_ = w.DeleteEntity(admin("a"), ucon.Object, "raced") // another may have been quicker
	})
}

func TestAStartIsRepeatedOnlyForTheSameAccess(t *testing.T) {
	w := newWorld(t, permit(always))
	id, read := ucon.NewSessionID(time.Now()), onFile("read", "f")
	other := ann
	other.Subject = "bob"
	wantStrangersRefused := func() {
		t.Helper()
		wantError(t, errorOf(w.StartFileSession(other, id, read, 0)), ucon.ErrConflict, "another access")
		wantError(t, errorOf(w.StartFileSession(ann, id, onFile("write", "f"), 0)), ucon.ErrConflict, "another access")
		wantError(t, errorOf(w.StartFileSession(ann, id, onFile("read", "g"), 0)), ucon.ErrConflict, "another access")
	}
	for range 2 {
		wantJSON(t, must(w.StartFileSession(ann, id, read, 0)), `"`+id+`"`)
	}
	wantStrangersRefused()
	must(w.EndSession(ann, id, 0))
	wantReason(t, errorOf(w.StartFileSession(ann, id, read, 0)), ucon.ReasonEnded)
	wantStrangersRefused()
	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{Kind: "session-start"}, "session"), id)
	wantError(t, errorOf(w.StartFileSession(ann, "mine", read, 0)), ucon.ErrInvalid, "id: ")
}

func TestASessionIsCheckedAfterItsOwnUpdateOfAFileWithNoObject(t *testing.T) {
	w := newWorld(t, deny(has(res, "tags", "x")), permit(always, update("before", assign(res, "tags", str("x")))))
	wantReason(t, errorOf(w.StartFileSession(ann, "", onFile("read", "f"), 0)), ucon.ReasonDenied)
	wantLines(t, w.audit(operator, ucon.AuditQuery{Object: "/files/a/f"}, "kind"), "session-start", "update", "session-end")
}

func TestAnExpiredCredentialGetsNoFile(t *testing.T) {
	w := newWorld(t, permit(always))
	c, id := ann, ucon.NewSessionID(epoch)
	c.Expires = epoch.Add(time.Second)
	must(w.StartFileSession(c, id, onFile("read", "f"), 0))
	w.wait(time.Second)
	for _, id := range []string{"", id} { // a new start, and a repeated one
		wantReason(t, errorOf(w.StartFileSession(c, id, onFile("read", "f"), 0)), ucon.ReasonTokenEnded)
	}
}
