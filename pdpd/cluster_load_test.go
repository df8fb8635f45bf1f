//go:build integration

package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

// A load calls all nodes at a steady pace, whether or not they answer, and notes what
// they have acknowledged.
type load struct {
	nodes []client
	calls sync.WaitGroup

	mu sync.Mutex
	// revoked has when each subject's loss of its role was acknowledged.
	revoked map[string]time.Time
	// lag is the longest after that at which a request was sent that got a Permit.
	lag time.Duration
	// decided and written have the actions of decisions, and the ids of objects.
	decided, written []string
	sessions         map[string]sessionState
	bought           map[string]int
}

const (
	loadPace     = 10 * time.Millisecond
	loadSubjects = 40
	loadBuyers   = 6
)

// newLoad leaves every subject in each node's cache.
func newLoad(c *cluster) *load {
	l := &load{revoked: map[string]time.Time{}, sessions: map[string]sessionState{}, bought: map[string]int{}}
	first := c.nodes[0]
	first.setUpCounting()
	first.setUpShop()
	for n := range loadBuyers {
		first.do(201, fmt.Sprint("PUT /v1/subjects/buyer", n), tenCredits)
	}
	for n := range loadSubjects {
		first.do(201, fmt.Sprint("PUT /v1/subjects/s", n), `{"tenants":["acme"],"roles":{"acme":["developer"]}}`)
		c.awaitDecision(fmt.Sprint("s", n), "Permit")
	}
	for _, p := range c.nodes {
		l.nodes = append(l.nodes, p.client)
	}
	return l
}

// run spreads the revocations and the spending over a time, and returns at its end.
// Calls to a frozen node are still under way then.
func (l *load) run(length time.Duration) {
	steps := int(length / loadPace)
	pace := time.NewTicker(loadPace)
	defer pace.Stop()
	for n := range steps {
		<-pace.C
		l.mu.Lock()
		pick := func() client { return l.nodes[rand.IntN(len(l.nodes))] }
		one, other := pick(), pick()
		l.mu.Unlock()
		subject := fmt.Sprint("s", rand.IntN(loadSubjects))
		l.calls.Go(func() { l.decide(one, subject, fmt.Sprint("action", n)) })
		l.calls.Go(func() {
			switch n % 4 {
			case 0:
				l.revoke(other, fmt.Sprint("s", n*loadSubjects/steps))
			case 1:
				l.write(other, fmt.Sprint("object", n))
			case 2:
				l.start(other, subject)
			case 3:
				l.buy(other, fmt.Sprint("buyer", n*loadBuyers/steps))
			}
		})
	}
}

func (l *load) locked(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
}

func (l *load) permitted(subject string, asked time.Time) {
	if at, revoked := l.revoked[subject]; revoked {
		l.lag = max(l.lag, asked.Sub(at))
	}
}

func (l *load) decide(c client, subject, action string) {
	asked := time.Now()
	decision := c.decide(subject, action)
	l.locked(func() {
		if decision != "" {
			l.decided = append(l.decided, action)
		}
		if decision == "Permit" {
			l.permitted(subject, asked)
		}
	})
}

func (l *load) revoke(c client, subject string) {
	if status, _, _ := c.try("DELETE /v1/tenants/acme/roles/developer/holders/"+subject, ""); status == 204 {
		l.locked(func() {
			if _, known := l.revoked[subject]; !known {
				l.revoked[subject] = time.Now()
			}
		})
	}
}

func (l *load) write(c client, id string) {
	if status, _, _ := c.try("PUT /v1/objects/"+id, `{"tenants":["acme"]}`); status == 201 {
		l.locked(func() { l.written = append(l.written, id) })
	}
}

func (l *load) start(c client, subject string) {
	asked := time.Now()
	var s ucon.Session
	if status, answer, _ := c.try("POST /v1/sessions", sessionRequest(subject, "write")); status == 201 && json.Unmarshal(answer, &s) == nil {
		l.locked(func() {
			l.sessions[s.ID] = liveOrEnded
			l.permitted(subject, asked)
		})
	}
}

func (l *load) buy(c client, buyer string) (status int) {
	status, _, _ = c.try("POST /v1/sessions", buy(buyer))
	if status == 201 {
		l.locked(func() { l.bought[buyer]++ })
	}
	return status
}

// check requires that a repaired cluster has all that it has acknowledged.
func (l *load) check(c client) {
	t := c.t
	testenv.Await(t, "the queued audit records", func() bool {
		recorded := recordCounts(c, "decision", func(r record) string { return r.Action })
		return !slices.ContainsFunc(l.decided, func(action string) bool { return recorded[action] == 0 })
	})
	for action, n := range recordCounts(c, "decision", func(r record) string { return r.Action }) {
		equal(t, "records of the decision on "+action, n == 1 || action == "write", true)
	}
	recorded := recordCounts(c, "put-object", func(r record) string { return r.Object })
	for _, id := range l.written {
		c.do(200, "GET /v1/objects/"+id, "")
		equal(t, "records of "+id, recorded[id], 1)
	}
	for subject := range l.revoked {
		equal(t, "live sessions of the revoked "+subject, len(list[ucon.Session](c, "/v1/sessions?subject="+subject)), 0)
		equal(t, "decision on the revoked "+subject, c.decide(subject, "write"), "Deny")
	}
	admin := decode[ucon.Token](t, c.do(201, "POST /v1/tokens", `{"kind":"admin","tenant":"acme"}`))
	checkSessions(client{t, c.url, admin.Secret}, []*worker{{sessions: l.sessions}})

	for n := range loadBuyers {
		buyer := fmt.Sprint("buyer", n)
		for range 11 {
			l.buy(c, buyer)
		}
		equal(t, "sessions that 10 credits have admitted", len(list[ucon.Session](c, "/v1/sessions?subject="+buyer)), 10)
		equal(t, "more than 10 were told so", l.bought[buyer] > 10, false)
	}
}

func recordCounts(c client, kind string, key func(record) string) map[string]int {
	counts := map[string]int{}
	for _, r := range list[record](c, "/v1/audit?kind="+kind) {
		counts[key(r)]++
	}
	return counts
}
