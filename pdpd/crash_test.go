package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

var (
	crashRounds = flag.Int("crash.rounds", 7, "how often TestCrash kills the server under load")
	crashSeed   = flag.Uint64("crash.seed", 1, "chooses the load and the moments of TestCrash")
)

func TestCrash(t *testing.T) {
	// Without ticks, leases run out only at a start, and nothing moves while it is counted.
	args := []string{"--data", t.TempDir(), "--tick", "1h", "--cache-size", "4"}
	random := rand.New(rand.NewPCG(*crashSeed, 0))
	p := serve(t, args...)
	p.setUpAcme()
	p.do(201, "POST /v1/tenants/acme/policies", readFile(t, "testdata/counting.xml"))
	workers := make([]*worker, 8)
	for i := range workers {
		workers[i] = &worker{subject: fmt.Sprint("worker", i), random: rand.New(rand.NewPCG(random.Uint64(), 0)), sessions: map[string]sessionState{}}
		p.do(201, "PUT /v1/subjects/"+workers[i].subject, `{"tenants":["acme"]}`)
	}

	for round := range *crashRounds {
		killUnderLoad(p, workers, 1+random.Int64N(500), time.Duration(random.Int64N(int64(3*time.Millisecond))))
		// The next one dies somewhere in its recovery, or soon after.
		recovering := launch(t, command(t, "pdpd", append([]string{"serve"}, args...)...))
		time.AfterFunc(time.Duration(random.Int64N(int64(100*time.Millisecond))), recovering.kill)
		equal(t, "exit status", recovering.wait(), -1)

		p = serve(t, args...)
		checkObjects(p.client, workers)
		checkSessions(p.client, workers)
		if t.Failed() {
			t.Fatalf("in round %d with the seed %d", round+1, *crashSeed)
		}
	}

	// Those that are live are still under control.
	for _, w := range workers {
		p.do(204, "DELETE "+w.holder(), "")
	}
	started, finished := checkSessions(p.client, nil)
	equal(t, "finished sessions", finished, started)
	t.Logf("%d rounds, %d sessions", *crashRounds, started)
}

// killUnderLoad kills p a little after it has acknowledged some calls.
func killUnderLoad(p *process, workers []*worker, calls int64, delay time.Duration) {
	var count atomic.Int64
	var working sync.WaitGroup
	for _, w := range workers {
		w.client, w.acknowledged = p.client, func() {
			if count.Add(1) == calls {
				time.AfterFunc(delay, p.kill)
			}
		}
		working.Go(w.work)
	}
	working.Wait()
	p.kill()
	if status := p.wait(); status != -1 || count.Load() < calls {
		p.t.Fatalf("exit status %d after %d of %d calls:\n%s", status, count.Load(), calls, &p.log)
	}
}

func checkObjects(c client, workers []*worker) {
	type object struct {
		ID         string
		Attributes struct{ Name string }
	}
	names, records := map[string]string{}, map[string]int{}
	for _, r := range list[record](c, "/v1/audit?kind=put-object") {
		records[r.Object]++
	}
	for _, o := range list[object](c, "/v1/objects?tenant=acme") {
		names[o.ID] = o.Attributes.Name
		equal(c.t, "audit records of "+o.ID, records[o.ID], 1)
	}
	equal(c.t, "objects, against those in the audit log", len(names), len(records))
	for _, w := range workers {
		for _, id := range w.objects {
			equal(c.t, "an acknowledged object", names[id], id)
		}
	}
}

// checkSessions compares the sessions with the audit log, with the counts that
// their updates have made, and with what the workers were told.
func checkSessions(c client, workers []*worker) (started, finished int) {
	histories := map[string]string{}
	for _, r := range list[record](c, "/v1/audit?order=oldest") {
		if r.Session != "" && r.Kind != "session-check" {
			histories[r.Session] += r.Kind + ":" + r.Data.Name + " "
		}
	}
	const start, end = "session-start: update:started ", "session-end: update:finished "
	states := map[string]sessionState{}
	liveSessions, ends := list[ucon.Session](c, "/v1/sessions?state=live"), list[ucon.Session](c, "/v1/sessions?state=ended")
	for _, s := range slices.Concat(liveSessions, ends) {
		f, history := live, start
		if s.State == ucon.Ended {
			f, history = ended, start+end
		}
		states[s.ID] = f
		equal(c.t, "audit records of "+s.ID, histories[s.ID], history)
	}
	started, finished = len(liveSessions)+len(ends), len(ends)
	equal(c.t, "sessions, against those in the audit log", started, len(histories))

	type counts struct{ Started, Finished int }
	object := decode[struct{ Attributes counts }](c.t, c.do(200, "GET /v1/objects/%2Fsrc%2Fa.go", ""))
	equal(c.t, "updates before and after use", object.Attributes, counts{started, finished})

	for _, w := range workers {
		for id, told := range w.sessions {
			if found, ok := states[id]; !ok || told != liveOrEnded && told != found {
				c.t.Errorf("the session %s: found %t, in the state %d, want %d", id, ok, found, told)
			}
		}
	}
	return started, finished
}

// A sessionState is what the server's answers have told a worker of a session.
type sessionState int

const (
	live sessionState = iota
	ended
	// liveOrEnded is for a short lease, and for an end that was not acknowledged.
	liveOrEnded
)

// A worker acts as one subject, and remembers what was acknowledged.
type worker struct {
	subject  string
	random   *rand.Rand
	objects  []string
	sessions map[string]sessionState
	held     []string // the sessions that it has yet to end

	client       client
	acknowledged func()
	calls        int
}

// work goes on until the server is gone.
func (w *worker) work() {
	for up := w.call("PUT", w.holder(), "", nil); up; {
		switch n := w.random.IntN(20); {
		case n < 5:
			up = w.write()
		case n < 7:
			up = w.start(1, liveOrEnded)
		case n < 13 || len(w.held) == 0:
			up = w.start(86400, live)
		case n < 19:
			up = w.end(1, "/v1/sessions/"+w.held[0])
		default:
			up = w.end(len(w.held), w.holder()) && w.call("PUT", w.holder(), "", nil)
		}
	}
}

func (w *worker) holder() string { return "/v1/tenants/acme/roles/developer/holders/" + w.subject }

func (w *worker) call(method, path, body string, into any) (acknowledged bool) {
	w.calls++
	status, answer, err := w.client.try(method+" "+path, body)
	if err != nil {
		return false
	}
	if status >= 300 || into != nil && json.Unmarshal(answer, into) != nil {
		w.client.t.Errorf("%s %s: %d %s", method, path, status, answer)
		return false
	}
	w.acknowledged()
	return true
}

func (w *worker) write() bool {
	id := fmt.Sprint(w.subject, "-", w.calls)
	ok := w.call("PUT", "/v1/objects/"+id, fmt.Sprintf(`{"tenants":["acme"],"attributes":{"name":%q}}`, id), nil)
	if ok {
		w.objects = append(w.objects, id)
	}
	return ok
}

func (w *worker) start(lease int, f sessionState) bool {
	var s ucon.Session
	ok := w.call("POST", "/v1/sessions", fmt.Sprintf(`{"subject":%q,"object":"/src/a.go","action":"write","leaseSeconds":%d}`, w.subject, lease), &s)
	if ok {
		w.sessions[s.ID], w.held = f, append(w.held, s.ID)
	}
	return ok
}

// end deletes something, which ends the first n sessions that are held.
func (w *worker) end(n int, path string) bool {
	ok, f := w.call("DELETE", path, "", nil), liveOrEnded
	if ok {
		f = ended
	}
	for _, id := range w.held[:n] {
		w.sessions[id] = f
	}
	w.held = w.held[n:]
	return ok
}
