package ucon_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/xacml"
)

// largePolicy has about 1 MB.
func largePolicy(id string) string {
	var rules []string
	for i := range 2000 {
		rules = append(rules, permit(hasRole(fmt.Sprint("role-", i))))
	}
	return policy(id, rules...)
}

// committedBy returns the bytes of the records that a change writes.
func (w *world) committedBy(change func()) (size int) {
	w.ok(w.Sync())
	before := len(w.store.history())
	change()
	for _, commit := range w.store.history()[before:] {
		for _, records := range commit {
			for _, data := range records {
				size += len(data)
			}
		}
	}
	return size
}

func (w *world) wantDocuments(want int) {
	w.t.Helper()
	if got := len(replay(w.store.history()...).tables[store.PolicyDocuments]); got != want {
		w.t.Errorf("the store has %d documents, want %d", got, want)
	}
}

func TestADocumentIsStoredOnceInATenant(t *testing.T) {
	w, large := newWorld(t), largePolicy("p")
	must(w.PutTenant(operator, ucon.Tenant{ID: "c"}))
	if size := w.committedBy(func() { w.upload("c", large) }); size > len(large)/20 {
		t.Errorf("a document of %d bytes made a commit of %d", len(large), size)
	}
	for i, change := range []func(){
		func() { w.upload("c", large) },
		func() { w.upload("c", policy("p")) },
		func() { w.ok(thirdOf(w.RollBack(operator, "c", "p", 1))) },
		func() { w.ok(w.DeletePolicy(operator, "c", "p")) },
		func() { w.upload("c", large) },
	} {
		if size := w.committedBy(change); size > 1000 {
			t.Errorf("change %d has written %d bytes", i, size)
		}
		w.restart()
	}
	for _, revision := range []int{1, 2, 4, 5} {
		if _, document, err := w.Policy(operator, "c", "p", revision); err != nil || string(document) != large {
			t.Errorf("revision %d has %d bytes, and the error %v", revision, len(document), err)
		}
	}
	w.wantDocuments(2)
	w.upload("a", large)
	w.wantDocuments(3)
	w.ok(w.DeleteTenant(operator, "c"))
	w.wantDocuments(1)
}

func TestAFollowerGetsARolledBackDocumentWithItsCommit(t *testing.T) {
	first := newWorld(t, permit(always))
	first.upload("a", policy("p", deny(always)))
	leader := follow(first)
	leader.ok(leader.replica.Lead())
	f := follow(leader.world)
	leader.ok(thirdOf(leader.RollBack(operator, "a", "p", 1)))
	leader.upload("a", policy("p", permit(always)))
	f.store.locked(func() { delete(f.store.tables, store.PolicyDocuments) })
	f.catchUp()
	f.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	leader.upload("a", policy("p", permit(always)))
	f.catchUp()
	f.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	leader.wantDocuments(2)
}

func TestADamagedDocumentIsRefused(t *testing.T) {
	w := newWorld(t, deny(always))
	w.upload("b", policy("p", permit(always)))
	keys, stored := map[string]string{}, replay(w.store.history()...).tables[store.PolicyDocuments]
	for key := range stored {
		keys[key[:1]] = key
	}
	own := stored[keys["a"]]
	for want, record := range map[string][]byte{
		"lacks the document":       nil,
		"not of format version 1":  {2},
		"is damaged":               own[:len(own)/2],
		"does not have the digest": stored[keys["b"]],
	} {
		config := w.config
		config.Store = replay(append(w.store.history(), tables{store.PolicyDocuments: {keys["a"]: record}})...)
		if _, err := ucon.Open(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
