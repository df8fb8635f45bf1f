package rpc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/testing/rpctest"
	"github.com/trucon/trucon/ucon"
)

// wantOrder names the nodes a, b and c in the order of their addresses, which breaks ties.
func (f *fixture) wantOrder(client *rpc.Client, want string) {
	f.Helper()
	var got []byte
	for range want {
		got = append(got, byte('a'+slices.Index(f.byAddress(), f.call(client))))
	}
	if string(got) != want {
		f.Errorf("the calls went to %s, want %s", got, want)
	}
}

func (f *fixture) byAddress() []*rpctest.Node {
	return slices.SortedFunc(slices.Values(f.Nodes), func(a, b *rpctest.Node) int { return strings.Compare(a.Address, b.Address) })
}

func (f *fixture) awaitUp(client *rpc.Client, n int) {
	f.Helper()
	rpctest.Await(f, "the client has counted the nodes", func() bool { return client.Up() == n })
}

func TestCallsAreSharedOutByWeight(t *testing.T) {
	f := newFixture(t)
	nodes := f.byAddress()
	client := f.Client(map[*rpctest.Node]int{nodes[0]: 5, nodes[1]: 1, nodes[2]: 1})
	f.wantOrder(client, "aabacaa"+"aabacaa")
	client.Set(map[string]int{nodes[1].Address: 1, nodes[2].Address: 2})
	f.wantOrder(client, "cbc"+"cbc")
	client.Set(map[string]int{nodes[0].Address: 1})
	f.awaitUp(client, 1)
	f.wantOrder(client, "aa")
}

func TestNodesThatFailArePassedOver(t *testing.T) {
	f := newFixture(t)
	client := f.clientOf(f.a, f.b, f.c)
	f.b.Kill()
	f.c.Stale.Store(true)
	for range 6 {
		if f.call(client) != f.a {
			t.Fatal("a call was not answered by the one sound node")
		}
	}
	f.c.Stale.Store(false)
	f.awaitUp(client, 2)

	unmute := f.a.Mute()
	f.call(client)
	f.call(client) // one of the two has waited for a
	f.awaitUp(client, 1)
	unmute()
	f.awaitUp(client, 2)
	if !slices.Contains([]*rpctest.Node{f.call(client), f.call(client), f.call(client), f.call(client)}, f.a) {
		t.Error("a node that answers again gets no calls")
	}

	f.a.Kill()
	f.c.Kill()
	f.awaitUp(client, 0)
	if err := errorOf(client.Subject(t.Context(), "ann")); err == nil || err.Error() != "no PDP can be reached" {
		t.Errorf("got the error %v", err)
	}
}

// watch returns the outcome to come, once a node has the watch.
func (f *fixture) watch(client *rpc.Client, id string, at *rpctest.Node) <-chan error {
	outcome, before := make(chan error, 1), at.Router.Served()
	go func() { outcome <- client.WatchSession(f.Context(), ann, id) }()
	rpctest.Await(f, "the session is watched", func() bool { return at.Router.Served() > before })
	return outcome
}

func TestAWatchMovesToAnotherNode(t *testing.T) {
	for name, fail := range map[string]func(*rpctest.Node){"dead": (*rpctest.Node).Kill, "frozen": func(n *rpctest.Node) { n.Mute() }} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			client := f.clientOf(f.b)
			id := f.start(client, access("read", "f"))
			outcome := f.watch(client, id, f.b)
			client.Set(map[string]int{f.b.Address: 1, f.c.Address: 1})
			fail(f.b)
			rpctest.Await(t, "the watch has moved", func() bool { return f.c.Router.Served() > 0 })
			must(f.service.EndSession(operator, id, 0))
			f.wantRefusal(<-outcome, ucon.ReasonRevoked)
		})
	}
}

func TestASessionThatNobodyConfirmsIsGivenUp(t *testing.T) {
	f := newFixture(t)
	healthy, cutOff := f.clientOf(f.b), f.clientOf(f.c)
	id := f.start(healthy, access("read", "f"))
	kept, givenUp := f.watch(healthy, id, f.b), f.watch(cutOff, id, f.c)
	f.c.Kill()
	if err := <-givenUp; err == nil || err.Error() != "no PDP has confirmed the session for 5s" {
		t.Errorf("got the error %v", err)
	}
	must(f.service.EndSession(operator, id, 0))
	f.wantRefusal(<-kept, ucon.ReasonRevoked)
}
