package ucon_test

import (
	"testing"

	"github.com/trucon/trucon/ucon"
)

func (w *world) restore(backup *recordingStore) error {
	return w.Restore(operator, backup, func() error {
		w.store.locked(func() { w.store.tables = replay(backup.history()...).tables })
		return nil
	})
}

func TestRestore(t *testing.T) {
	w := newWorld(t, permit(always, charge("after add", -1)))
	inBackup := w.start("ann", "doc")
	backup := replay(w.store.history()...)
	w.patch(operator, "ann", `{"credits":50}`)
	later, token := w.start("ann", "doc"), must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsPEP}))
	watchers := []<-chan struct{}{must(w.WatchSession(pep, inBackup)), must(w.WatchSession(pep, later))}
	w.upload("b", policy("p", permit(always)))

	w.ok(w.restore(backup))
	if !isClosed(watchers[0]) || !isClosed(watchers[1]) {
		t.Error("a watcher is left waiting")
	}
	for range 2 {
		w.wantEnded(inBackup, ucon.ReasonRestored)
		w.wantEnded(later, ucon.ReasonRestored)
		w.wantCredits(9)
		wantError(t, errorOf(w.Authenticate(token.Secret)), ucon.ErrUnauthenticated, "")
		wantJSON(t, must(w.Policies(operator, "b", ucon.Paging{})), `{"items":[]}`)
		wantLines(t, w.audit(operator, ucon.AuditQuery{}, "id kind")[7:], "8 session-start", "13 restore", "14 session-end", "15 session-end", "16 update")
		w.restart()
	}
}

func TestARestoreThatFailsChangesNothing(t *testing.T) {
	w := newWorld(t, permit(always, charge("after add", -1)))
	id := w.start("ann", "doc")
	before := w.contents()
	with := func(table, id, data string) *recordingStore {
		var record []byte
		return replay(append(w.store.history(), tables{table: {id: append(record, data...)}})...)
	}
	for want, backup := range map[string]*recordingStore{
		"no data of this program": replay(),
		"format version 3":        with("meta", "format", "3"),
		"is damaged":              with("tenants", "a", "{"),
		"lacks the subject":       with("subAttr", "ann", ""),
		"lacks revision 1":        with("policyRevisions", "a\x00p\x000000000001", ""),
	} {
		wantError(t, w.restore(backup), ucon.ErrInvalid, want)
	}
	wantError(t, w.Restore(operator, w.store, func() error { return errDisk }), errDisk, "")
	w.wantLive(id)
	if w.contents() != before {
		t.Error("the store has changed")
	}
}
