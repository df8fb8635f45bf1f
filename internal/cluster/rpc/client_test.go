package rpc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/testing/rpctest"
	"github.com/trucon/trucon/ucon"
)

// wantTurns names the nodes a, b and c in the order of their addresses, which breaks ties.
func (w *world) wantTurns(client *rpc.Client, want string) {
	w.Helper()
	var got []byte
	for range want {
		got = append(got, byte('a'+slices.Index(w.byAddress(), w.call(client))))
	}
	if string(got) != want {
		w.Errorf("the calls went to %s, want %s", got, want)
	}
}

func (w *world) byAddress() []*rpctest.Node {
	return slices.SortedFunc(slices.Values(w.Nodes), func(a, b *rpctest.Node) int { return strings.Compare(a.Address, b.Address) })
}

func (w *world) awaitUp(client *rpc.Client, n int) {
	w.Helper()
	rpctest.Await(w, "the client has counted the nodes", func() bool { return client.Up() == n })
}

func TestCallsAreSharedOutByWeight(t *testing.T) {
	w := newWorld(t)
	nodes := w.byAddress()
	client := w.Client(map[*rpctest.Node]int{nodes[0]: 5, nodes[1]: 1, nodes[2]: 1})
	w.wantTurns(client, "aabacaa"+"aabacaa")
	client.Set(map[string]int{nodes[1].Address: 1, nodes[2].Address: 2})
	w.wantTurns(client, "cbc"+"cbc")
	client.Set(map[string]int{nodes[0].Address: 1})
	w.awaitUp(client, 1)
	w.wantTurns(client, "aa")
}

func TestNodesThatFailArePassedOver(t *testing.T) {
	w := newWorld(t)
	client := w.through(w.a, w.b, w.c)
	w.b.Kill()
	w.c.Stale.Store(true)
	for range 6 {
		if w.call(client) != w.a {
			t.Fatal("a call was not answered by the one sound node")
		}
	}
	w.c.Stale.Store(false)
	w.awaitUp(client, 2)

	unmute := w.a.Mute()
	w.call(client)
	w.call(client) // one of the two has waited for a
	w.awaitUp(client, 1)
	unmute()
	w.awaitUp(client, 2)
	if !slices.Contains([]*rpctest.Node{w.call(client), w.call(client), w.call(client), w.call(client)}, w.a) {
		t.Error("a node that answers again gets no calls")
	}

	w.a.Kill()
	w.c.Kill()
	w.awaitUp(client, 0)
	if err := errorOf(client.Subject(t.Context(), "ann")); err == nil || err.Error() != "no PDP can be reached" {
		t.Errorf("got the error %v", err)
	}
}

// watch returns the outcome to come, once a node has the watch.
func (w *world) watch(client *rpc.Client, id string, at *rpctest.Node) <-chan error {
	outcome, before := make(chan error, 1), at.Router.Served()
	go func() { outcome <- client.WatchSession(w.Context(), ann, id) }()
	rpctest.Await(w, "the session is watched", func() bool { return at.Router.Served() > before })
	return outcome
}

func TestAWatchMovesToAnotherNode(t *testing.T) {
	for name, fail := range map[string]func(*rpctest.Node){"dead": (*rpctest.Node).Kill, "frozen": func(n *rpctest.Node) { n.Mute() }} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			client := w.through(w.b)
			id := w.start(client, access("read", "f"))
			outcome := w.watch(client, id, w.b)
			client.Set(map[string]int{w.b.Address: 1, w.c.Address: 1})
			fail(w.b)
			rpctest.Await(t, "the watch has moved", func() bool { return w.c.Router.Served() > 0 })
			must(w.service.EndSession(operator, id, 0))
			w.wantRefusal(<-outcome, ucon.ReasonRevoked)
		})
	}
}

func TestASessionThatNobodyConfirmsIsGivenUp(t *testing.T) {
	w := newWorld(t)
	sound, cutOff := w.through(w.b), w.through(w.c)
	id := w.start(sound, access("read", "f"))
	kept, given := w.watch(sound, id, w.b), w.watch(cutOff, id, w.c)
	w.c.Kill()
	if err := <-given; err == nil || err.Error() != "no PDP has confirmed the session for 5s" {
		t.Errorf("got the error %v", err)
	}
	must(w.service.EndSession(operator, id, 0))
	w.wantRefusal(<-kept, ucon.ReasonRevoked)
}
