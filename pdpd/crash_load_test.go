package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"

	"github.com/trucon/trucon/ucon"
)

// A fate is what a worker has been told of a session.
type fate int

const (
	live fate = iota
	ended
	// either is for a short lease, and for an end that was not acknowledged.
	either
)

// A worker acts as one subject, and remembers what was acknowledged.
type worker struct {
	subject  string
	random   *rand.Rand
	objects  []string
	sessions map[string]fate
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
			up = w.start(1, either)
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

func (w *worker) start(lease int, f fate) bool {
	var s ucon.Session
	ok := w.call("POST", "/v1/sessions", fmt.Sprintf(`{"subject":%q,"object":"/src/a.go","action":"write","leaseSeconds":%d}`, w.subject, lease), &s)
	if ok {
		w.sessions[s.ID], w.held = f, append(w.held, s.ID)
	}
	return ok
}

// end deletes something, which ends the first n sessions that are held.
func (w *worker) end(n int, path string) bool {
	ok, f := w.call("DELETE", path, "", nil), either
	if ok {
		f = ended
	}
	for _, id := range w.held[:n] {
		w.sessions[id] = f
	}
	w.held = w.held[n:]
	return ok
}
