package ucon_test

import (
	"testing"

	"github.com/trucon/trucon/ucon"
)

func TestTenCreditsAdmitTen(t *testing.T) {
	w := open(t, ucon.Config{Store: onDisk(t), CacheSize: 1}).populate(
		permit(apply("or", ongoing, above(sub, "credits", 0)), charge("before add", -1)))
	together(100, func(int) { _, _ = w.StartSession(pep, reading("ann", "doc")) })
	if refused := w.audit(operator, ucon.AuditQuery{Kind: "session-refused"}, "kind"); w.Stats().Sessions != 10 || len(refused) != 90 {
		t.Errorf("%d were admitted, and %d refused", w.Stats().Sessions, len(refused))
	}
	w.wantCredits(0)
}

func TestARoleRemovedWhileSessionsStartLeavesNone(t *testing.T) {
	for _, condition := range []string{hasRole("r"), apply("or", apply("not", ongoing), hasRole("r"))} {
		w := newWorld(t, permit(condition))
		for range 10 {
			w.role("a", ucon.Role{ID: "r"}, "ann")
			w.start("ann", "doc")
			together(30, func(i int) {
				if i == 15 {
					wantError(t, w.Withdraw(operator, "a", "r", "ann"), nil, "")
				}
				_, _ = w.StartSession(pep, reading("ann", "doc"))
			})
			if n := w.Stats().Sessions; n != 0 {
				t.Fatalf("%d sessions are alive", n)
			}
		}
	}
}

func TestAtMostThreeReaders(t *testing.T) {
	w := newWorld(t, permit(below(res, sessionCount, 4)))
	together(100, func(int) {
		if s, err := w.StartSession(pep, reading("ann", "doc")); err == nil {
			wantError(t, errorOf(w.EndSession(pep, s.ID, 0)), nil, "")
		}
	})
	readers := 0
	for _, line := range w.audit(operator, ucon.AuditQuery{}, "kind reason") {
		readers += map[string]int{"session-start": 1, "session-end ended": -1}[line]
		if readers > 3 {
			t.Fatal("there were four at once")
		}
	}
	together(50, func(int) { _, _ = w.StartSession(pep, reading("ann", "doc")) })
	if readers != 0 || w.Stats().Sessions != 3 {
		t.Errorf("%d were revoked, and %d are reading", readers, w.Stats().Sessions)
	}
}

// So many are checked by several goroutines.
func TestALoweredLimitEndsJustTheSurplus(t *testing.T) {
	w := newWorld(t, permit(hasRole("r")))
	w.role("a", ucon.Role{ID: "r"}, "ann")
	together(1100, func(int) { must(w.StartSession(pep, reading("ann", "doc"))) })
	w.upload("", policy("limit", deny(above(res, sessionCount, 400))))
	if n := w.Stats().Sessions; n != 400 {
		t.Errorf("%d sessions are alive", n)
	}
}

func TestNoUpdateIsLostOrDoubled(t *testing.T) {
	w := open(t, ucon.Config{CacheSize: 1}).populate(permit(above(sub, "credits", 0),
		charge("before add", 1), charge("tick add byte", 100), charge("after add", 10_000))).share()
	together(40, func(i int) {
		id := must(w.StartSession(pep, reading("ann", []string{"doc", "wiki"}[i%2]))).ID
		must(w.RenewSession(pep, id, 1))
		together(4, func(j int) {
			switch j {
			case 0, 1:
				must(w.EndSession(pep, id, 2))
			case 2:
				wantError(t, w.Tick(), nil, "")
			default:
				must(w.Decide(t.Context(), pep, request("sam", "doc")))
			}
		})
	})
	w.restart()
	w.wantCredits(10 + 40*(1+200+10_000))
}

// The change lands while the policies are running, on what they are about to read
// for the first time.
func TestAChangeDuringADecisionIsNotMissed(t *testing.T) {
	for name, change := range map[string]func(*world){
		"attribute":   func(w *world) { w.patch(operator, "ann", `{"credits":0}`) },
		"role":        func(w *world) { w.ok(w.Withdraw(operator, "a", "r", "ann")) },
		"inheritance": func(w *world) { w.role("a", ucon.Role{ID: "r"}) },
		"policy":      func(w *world) { w.upload("", policy("q", deny(always))) },
		"deletion":    func(w *world) { w.ok(w.DeleteEntity(operator, ucon.Object, "doc")) },
	} {
		for _, during := range names("start check") {
			t.Run(name+" during "+during, func(t *testing.T) {
				interrupt := func() {}
				w, probe := probed(t, func() {
					once := interrupt
					interrupt = func() {}
					once()
				})
				strict := policy("p", permit(apply("and", probe, above(sub, "credits", 0), hasRole("staff"))))
				w.role("a", ucon.Role{ID: "staff"})
				w.role("a", ucon.Role{ID: "r", Inherits: names("staff")}, "ann")
				if during == "start" {
					w.upload("a", strict)
					interrupt = func() { change(w) }
					_, _ = w.StartSession(pep, reading("ann", "doc"))
				} else {
					w.upload("a", policy("p", permit(always)))
					id := w.start("ann", "doc")
					interrupt = func() {
						wantJSON(t, must(w.Session(pep, id)).State, `"checking"`)
						change(w)
					}
					w.upload("a", strict)
				}
				if w.Stats().Sessions != 0 {
					t.Error("the session is alive")
				}
			})
		}
	}
}
