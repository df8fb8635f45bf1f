package ucon_test

import (
	"fmt"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// importWithGroups gives the tenant a some subjects, of so many groups each.
func (w *world) importWithGroups(subjects, groups int) {
	for first := 0; first < subjects; first += 100 {
		var definitions []ucon.Definition
		for i := first; i < min(first+100, subjects); i++ {
			values := make(ucon.Values, groups)
			for j := range values {
				values[j] = xacml.String(fmt.Sprint("cn=group-", i+j, ",dc=example"))
			}
			definitions = append(definitions, ucon.Definition{ID: fmt.Sprint("subject", i), Attributes: ucon.Attributes{"groups": values}})
		}
		for _, refusal := range must(w.Import(admin("a"), definitions)) {
			w.ok(refusal)
		}
	}
}

func TestSubjectsOfManyGroupsStayWithinTheCachesMemory(t *testing.T) {
	reads := gatedStore{onDisk(t), newGate()}
	w := open(t, ucon.Config{Store: reads}).populate()
	before := testenv.LiveHeap()
	w.importWithGroups(2500, 500) // 80 MB
	grown := testenv.LiveHeap() - before
	t.Logf("the heap has grown by %d MB", grown/1e6)
	if grown > 40<<20 {
		t.Error("want no more than the 32 MiB for subjects, and a little")
	}
	passes := reads.passes.Load()
	must(w.Entity(operator, ucon.Subject, "bob"))
	if reads.passes.Load() != passes {
		t.Error("the other tenant's subject has been evicted")
	}
}

func TestAPageOfLargeEntitiesEndsEarly(t *testing.T) {
	w := newWorld(t)
	w.importWithGroups(20, 20_000) // 1.3 MB each
	first := must(w.Entities(admin("a"), ucon.Subject, "", ucon.Paging{Limit: 1000}))
	rest := must(w.Entities(admin("a"), ucon.Subject, "", ucon.Paging{Limit: 1000, After: first.Next}))
	if len(first.Items) > 15 || len(first.Items)+len(rest.Items) != 21 || rest.Next != "" {
		t.Errorf("the pages have %d and %d subjects", len(first.Items), len(rest.Items))
	}
}
