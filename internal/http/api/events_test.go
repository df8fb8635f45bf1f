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
func (w *fixture) watch(caller, session string) (next func() string) {
	begin := time.Now()
	lines := bufio.NewScanner(w.serveStreaming(w.request(caller, "GET /sessions/"+session+"/events", nil)))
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

func (w *fixture) expectEvents(next func() string, want ...string) {
	w.Helper()
	for _, want := range want {
		if got := next(); got != want {
			w.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestEvents(t *testing.T) {
	const closed = "closed <nil>"
	do := func(line string) func(*fixture) { return func(w *fixture) { w.expect(204, "operator", line, "") } }
	revoke := func(caller string) func(*fixture) {
		return func(w *fixture) { do("DELETE /tokens/" + w.tokens[caller].ID)(w) }
	}
	withdraw := do("DELETE /tenants/acme/roles/dev/holders/alice")
	tests := []struct {
		name, caller string
		act          func(*fixture)
		want         []string
	}{
		{"quiet", "pep", func(*fixture) {}, []string{"15s : heartbeat", "30s : heartbeat"}},
		{"role withdrawn", "pep", withdraw, []string{"0s ended not-applicable", "0s " + closed}},
		{"own token revoked", "subject", revoke("subject"), []string{"0s ended token-ended", "0s " + closed}},
		{"own subject deleted", "subject", do("DELETE /subjects/alice"), []string{"0s ended unknown-subject", "0s " + closed}},
		{"watcher revoked", "pep", revoke("pep"), []string{"15s " + closed}},
		{"watcher revoked before the end", "pep", func(w *fixture) {
			revoke("pep")(w)
			revoke("subject")(w)
		}, []string{"0s " + closed}},
		{"shutdown", "pep", func(w *fixture) { w.handler.CloseStreams() }, []string{"0s " + closed}},
		{"store failure", "operator", func(w *fixture) {
			w.store.broken.Store(true)
			w.expect(503, "operator", "PUT /tenants/new", "")
		}, []string{"0s closed net/http: abort Handler"}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newFixture(t)
				next := w.watch(tt.caller, w.session)
				w.expectEvents(next, "0s accessing")
				synctest.Wait()
				tt.act(w)
				w.expectEvents(next, tt.want...)
			})
		})
	}
}

func TestChangesWhileAnEventIsBeingSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newFixture(t)
		next := w.watch("pep", w.session)
		synctest.Wait()
		w.expect(201, "admin", "POST /tenants/acme/policies", policy("rules", "dev", duty(assignment("every", "dayTimeDuration", "PT1H"))))
		w.expectEvents(next, "0s accessing")
		synctest.Wait()
		w.expect(200, "admin", "DELETE /sessions/$session", "")
		w.expectEvents(next, "0s accessing", "0s ended revoked", "0s closed <nil>")
		w.expectEvents(w.watch("pep", w.session), "0s ended revoked", "0s closed <nil>")
	})
}

func TestEventsOfATokenThatExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newFixture(t)
		w.tokens["brief"] = decodeBody[ucon.Token](w.expect(201, "admin", "POST /subjects/alice/tokens", `{"ttlSeconds":14}`))
		own := w.watch("brief", w.start("brief"))
		other := w.watch("brief", w.session)
		w.expectEvents(own, "0s accessing")
		w.expectEvents(other, "0s accessing")
		time.Sleep(16 * time.Second) // so that a heartbeat comes before the tick
		if err := w.service.Tick(); err != nil {
			t.Fatal(err)
		}
		w.expectEvents(own, "16s ended token-ended", "16s closed <nil>")
		w.expectEvents(other, "30s closed <nil>")
	})
}
