package ucon_test

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

func TestShortRoomRefusesOnlyAdditions(t *testing.T) {
	var room atomic.Int64
	room.Store(1 << 30)
	w := open(t, ucon.Config{Room: room.Load}).populate(permit(always))
	w.role("a", ucon.Role{ID: "staff"}, "ann")
	room.Store(-1)

	cy := ucon.Definition{ID: "cy", Tenants: []string{"a"}}
	wantError(t, thirdOf(w.PutEntity(operator, cy)), ucon.ErrNoRoom, "disk is nearly full")
	wantError(t, errorOf(w.Import(operator, []ucon.Definition{cy})), ucon.ErrNoRoom, "disk is nearly full")
	wantError(t, errorOf(w.Entity(operator, ucon.Subject, "cy")), ucon.ErrNotFound, "")
	wantError(t, putPolicy(w, admin("a"), "a", policy("q", permit(always))), ucon.ErrNoRoom, "disk is nearly full")
	wantError(t, putPolicy(w, pep, "a", policy("q", permit(always))), ucon.ErrForbidden, "")

	large := ucon.Definition{ID: "ann", Tenants: []string{"a"}, Attributes: attributes(fmt.Sprintf(`{"text":%q}`, strings.Repeat("x", 2000)))}
	wantError(t, thirdOf(w.PutEntity(operator, large)), ucon.ErrNoRoom, "disk is nearly full")
	wantError(t, errorOf(w.PatchEntity(operator, ucon.Subject, "ann", large.Attributes)), ucon.ErrNoRoom, "disk is nearly full")

	w.restart()
	w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	id := w.start("ann", "doc")
	w.ok(w.Withdraw(operator, "a", "staff", "ann"))
	w.put(ucon.Subject, "ann", `{"banned":true}`, "a")
	w.patch(operator, "ann", `{"credits":0}`)
	w.ok(w.DeletePolicy(operator, "a", "p"))
	w.wantEnded(id, ucon.ReasonNotApplicable)
	w.ok(w.DeleteEntity(operator, ucon.Subject, "ann"))

	room.Store(1 << 30)
	w.put(ucon.Subject, "cy", `{}`, "a")
}

// A smallStore fails a commit that does not fit.
type smallStore struct {
	ucon.Store
	free atomic.Int64
}

func (s *smallStore) Commit(changes map[string]map[string][]byte) error {
	for _, table := range changes {
		for id, data := range table {
			s.free.Add(-int64(len(id) + len(data)))
		}
	}
	if s.free.Load() < 0 {
		return errors.New("the store is full")
	}
	return s.Store.Commit(changes)
}

func TestImportsStopBeforeACommitFails(t *testing.T) {
	const kept = 256 << 10
	store := &smallStore{Store: memory.New()}
	store.free.Store(4 * kept)
	w := open(t, ucon.Config{Store: store, Room: func() int64 { return store.free.Load() - kept }}).populate()
	large := fmt.Sprintf(`{"text":%q}`, strings.Repeat("x", 5000))
	together(4, func(i int) {
		definitions := make([]ucon.Definition, 500)
		for n := range definitions {
			definitions[n] = ucon.Definition{ID: fmt.Sprint(i, "-", n), Tenants: []string{"a"}, Attributes: attributes(large)}
		}
		refusals, err := w.Import(operator, definitions)
		if err == nil {
			err = errors.Join(refusals...)
		}
		wantError(t, err, ucon.ErrNoRoom, "disk is nearly full")
	})
	w.ok(w.Sync())
	if free := store.free.Load(); free > 3*kept {
		t.Errorf("the imports stopped with %d of %d bytes free", free, 4*kept)
	}
}
