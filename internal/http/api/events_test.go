package api

import (
	"bufio"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
)

// watch returns a function that waits for the next thing on a session's stream, and
// tells when it came and what it was.
func (w *world) watch(caller, session string) (next func() string) {
	begin, lines := time.Now(), bufio.NewScanner(w.live(w.request(caller, "GET /sessions/"+session+"/events", nil)))
	return func() string {
		var block []string
		for lines.Scan() && lines.Text() != "" {
			block = append(block, lines.Text())
		}
		what := strings.Join(block, "\n")
		var s ucon.Session
		if name, data, _ := strings.Cut(what, "\ndata: "); json.Unmarshal([]byte(data), &s) == nil && name == "event: "+string(s.State) {
			what = strings.TrimSpace(string(s.State) + " " + s.Reason)
		} else if what == "" {
			what = fmt.Sprint("closed ", lines.Err())
		}
		return fmt.Sprint(time.Since(begin), " ", what)
	}
}

func (w *world) hears(next func() string, want ...string) {
	w.Helper()
	for _, want := range want {
		if got := next(); got != want {
			w.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestEvents(t *testing.T) {
	const closed = "closed <nil>"
	do := func(line string) func(*world) { return func(w *world) { w.expect(204, "operator", line, "") } }
	revoke := func(caller string) func(*world) {
		return func(w *world) { do("DELETE /tokens/" + w.tokens[caller].ID)(w) }
	}
	withdraw := do("DELETE /tenants/acme/roles/dev/holders/alice")
	tests := []struct {
		name, caller string
		act          func(*world)
		want         []string
	}{
		{"quiet", "pep", func(*world) {}, []string{"15s : heartbeat", "30s : heartbeat"}},
		{"role withdrawn", "pep", withdraw, []string{"0s ended not-applicable", "0s " + closed}},
		{"own token revoked", "subject", revoke("subject"), []string{"0s ended token-ended", "0s " + closed}},
		{"own subject deleted", "subject", do("DELETE /subjects/alice"), []string{"0s ended unknown-subject", "0s " + closed}},
		{"watcher revoked", "pep", revoke("pep"), []string{"15s " + closed}},
		{"watcher revoked before the end", "pep", func(w *world) { revoke("pep")(w); revoke("subject")(w) }, []string{"0s " + closed}},
		{"shutdown", "pep", func(w *world) { w.handler.CloseStreams() }, []string{"0s " + closed}},
		{"store failure", "operator", func(w *world) {
			w.store.broken.Store(true)
			w.expect(503, "operator", "PUT /tenants/new", "")
		}, []string{"0s closed net/http: abort Handler"}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t)
				next := w.watch(tt.caller, w.session)
				w.hears(next, "0s accessing")
				synctest.Wait()
				tt.act(w)
				w.hears(next, tt.want...)
			})
		})
	}
}

func TestChangesWhileAnEventIsOnItsWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		next := w.watch("pep", w.session)
		synctest.Wait()
		w.expect(201, "admin", "POST /tenants/acme/policies", policy("rules", "dev", duty(assignment("every", "dayTimeDuration", "PT1H"))))
		w.hears(next, "0s accessing")
		synctest.Wait()
		w.expect(200, "admin", "DELETE /sessions/$session", "")
		w.hears(next, "0s accessing", "0s ended revoked", "0s closed <nil>")
		w.hears(w.watch("pep", w.session), "0s ended revoked", "0s closed <nil>")
	})
}

func TestEventsOfATokenThatExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		w.tokens["brief"] = as[ucon.Token](w.expect(201, "admin", "POST /subjects/alice/tokens", `{"ttlSeconds":14}`))
		own, other := w.watch("brief", w.start("brief")), w.watch("brief", w.session)
		w.hears(own, "0s accessing")
		w.hears(other, "0s accessing")
		time.Sleep(16 * time.Second) // so that a heartbeat comes before the tick
		if err := w.service.Tick(); err != nil {
			t.Fatal(err)
		}
		w.hears(own, "16s ended token-ended", "16s closed <nil>")
		w.hears(other, "30s closed <nil>")
	})
}
