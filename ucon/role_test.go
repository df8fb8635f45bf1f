package ucon_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/trucon/trucon/ucon"
)

func names(list string) []string { return strings.Fields(list) }

func TestRoleConstraints(t *testing.T) {
	define := func(role ucon.Role) func(*world) error {
		return func(w *world) error { return errorOf(w.PutRole(admin("a"), "a", role)) }
	}
	grant := func(role, subject string) func(*world) error {
		return func(w *world) error { return w.Grant(admin("a"), "a", role, subject) }
	}
	for _, test := range []struct {
		change func(*world) error
		kind   error
		want   string
	}{
		{define(ucon.Role{ID: "staff", Inherits: names("lead")}), ucon.ErrConflict, "inherits: that would make a cycle"},
		{define(ucon.Role{ID: "x", Inherits: names("x")}), ucon.ErrConflict, "cycle"},
		{define(ucon.Role{ID: "x", Requires: names("x")}), ucon.ErrInvalid, "cannot require itself"},
		{define(ucon.Role{ID: "x", Excludes: names("y")}), ucon.ErrInvalid, `excludes: there is no role "y"`},
		{define(ucon.Role{ID: "x", Inherits: names("lead tester")}), ucon.ErrConflict, "exclude each other"},
		{define(ucon.Role{ID: "x", MaxHolders: new(-1)}), ucon.ErrInvalid, "maxHolders"},
		{define(ucon.Role{ID: "x/y"}), ucon.ErrInvalid, "no slash"},
		{define(ucon.Role{ID: "staff", MaxHolders: new(1)}), ucon.ErrConflict, "maxHolders"},
		{define(ucon.Role{ID: "staff", Requires: names("badge")}), ucon.ErrConflict, "requires"},
		{grant("tester", "ann"), ucon.ErrConflict, "excludes"},
		{grant("lead", "sam"), ucon.ErrConflict, "excludes"},
		{grant("lead", "cy"), ucon.ErrConflict, `maxHolders: the role "developer" may have at most 1`},
		{grant("guard", "cy"), ucon.ErrConflict, `requires: the role "guard" requires "badge"`},
		{grant("badge", "ann"), ucon.ErrConflict, "maxRolesPerSubject"},
		{grant("badge", "bob"), ucon.ErrNotFound, `no subject "bob"`},
		{grant("developer", "ann"), nil, ""},
		{func(w *world) error { return w.Withdraw(operator, "a", "badge", "sam") }, ucon.ErrConflict, "requires"},
		{func(w *world) error { return w.DeleteRole(operator, "a", "developer") }, ucon.ErrConflict, "still"},
		{func(w *world) error { return w.DeleteRole(operator, "a", "lead") }, ucon.ErrConflict, "still has 1 holders"},
		{func(w *world) error {
			return errorOf(w.PutTenant(operator, ucon.Tenant{ID: "a", MaxRolesPerSubject: new(2)}))
		}, ucon.ErrConflict, "maxRolesPerSubject"},
	} {
		w := newWorld(t).share()
		w.put(ucon.Subject, "cy", `{}`, "a")
		w.role("a", ucon.Role{ID: "staff"}, "cy")
		w.role("a", ucon.Role{ID: "developer", Inherits: names("staff"), MaxHolders: new(1)})
		w.role("a", ucon.Role{ID: "lead", Inherits: names("developer")}, "ann")
		w.role("a", ucon.Role{ID: "tester", Excludes: names("developer")}, "sam")
		w.role("a", ucon.Role{ID: "badge"}, "sam")
		w.role("a", ucon.Role{ID: "guard", Requires: names("badge")}, "sam")
		must(w.PutTenant(operator, ucon.Tenant{ID: "a", MaxRolesPerSubject: new(3)}))
		if test.want == "excludes" { // leave room, so that no other constraint is broken
			must(w.PutTenant(operator, ucon.Tenant{ID: "a"}))
		}
		w.restart()
		before := w.contents()
		wantError(t, test.change(w), test.kind, test.want)
		if test.kind != nil && w.contents() != before {
			t.Errorf("%s: the store has changed", test.want)
		}
	}
}

func TestRoleConstraintsUnderConcurrentChanges(t *testing.T) {
	w := newWorld(t)
	w.role("a", ucon.Role{ID: "seat", MaxHolders: new(3)})
	w.role("a", ucon.Role{ID: "left", Inherits: names("seat")})
	w.role("a", ucon.Role{ID: "right", Inherits: names("seat"), Excludes: names("left")})
	for i := range 20 {
		w.put(ucon.Subject, strconv.Itoa(i), `{}`, "a")
	}
	var granted atomic.Int32
	together(40, func(i int) {
		if w.Grant(operator, "a", names("left right")[i%2], strconv.Itoa(i/2)) == nil {
			granted.Add(1)
		}
	})
	holders := slices.Concat(must(w.Holders(operator, "a", "left", ucon.Paging{})).Items, must(w.Holders(operator, "a", "right", ucon.Paging{})).Items)
	slices.Sort(holders)
	if granted.Load() != 3 || len(slices.Compact(holders)) != 3 {
		t.Errorf("%d grants were made, to %q", granted.Load(), holders)
	}
}

func TestAChangeOfInheritanceChecksTheHolders(t *testing.T) {
	w := newWorld(t, permit(hasRole("staff"))).share()
	w.role("a", ucon.Role{ID: "staff"}, "sam")
	w.role("a", ucon.Role{ID: "clerk", Inherits: names("staff")})
	w.role("a", ucon.Role{ID: "chief", Inherits: names("clerk")}, "ann")
	ann, sam := w.start("ann", "doc"), w.start("sam", "doc")
	w.role("a", ucon.Role{ID: "clerk"})
	w.wantEnded(ann, ucon.ReasonNotApplicable)
	wantLines(t, w.audit(operator, ucon.AuditQuery{Session: sam}, "kind"), "session-start")
}

// Together, the names are longer than an id in bbolt may be.
func TestASubjectWithManyLongRoles(t *testing.T) {
	w := open(t, ucon.Config{Store: onDisk(t)}).populate()
	var roles []string
	for i := range 300 {
		roles = append(roles, fmt.Sprintf("%0128d", i))
		w.role("a", ucon.Role{ID: roles[i]})
	}
	w.ok(thirdOf(w.PutEntity(admin("a"), ucon.Definition{ID: "ann", Roles: map[string][]string{"a": roles}})))
	w.restart()
	wantError(t, w.DeleteRole(operator, "a", roles[299]), ucon.ErrConflict, "still has 1 holders")
}

func TestCombinationsOfRolesAreBounded(t *testing.T) {
	w := newWorld(t)
	var roles []string
	for i := range 200 {
		roles = append(roles, strconv.Itoa(i))
		w.role("a", ucon.Role{ID: roles[i], Requires: roles[:i]})
	}
	w.role("a", ucon.Role{ID: "all", Inherits: roles}) // about 20,000 relations
	var definitions []ucon.Definition
	for _, role := range roles[:55] {
		definitions = append(definitions, ucon.Definition{ID: role, Roles: map[string][]string{"a": {"all", role}}})
	}
	refusals := must(w.Import(admin("a"), definitions))
	w.ok(refusals[45])
	wantError(t, refusals[54], ucon.ErrConflict, "combinations of roles")
	w.ok(w.Withdraw(operator, "a", "all", "0"))
}
