package rpc_test

import (
	"errors"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/internal/testing/rpctest"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

var (
	operator = ucon.Caller{Kind: ucon.AsOperator}
	ann      = ucon.Caller{Kind: ucon.AsSubject, Subject: "ann"}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errorOf[T any](_ T, err error) error { return err }

const permitAll = `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="all" Version="1"
	RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
	<Target/><Rule RuleId="all" Effect="Permit"/></Policy>`

// A fixture has three nodes, of which a is the leader, and ann, who may do anything in acme.
type fixture struct {
	*testing.T
	*rpctest.Cluster
	service *ucon.Service
	a, b, c *rpctest.Node
}

func newFixture(t *testing.T) *fixture {
	t.Parallel()
	f := &fixture{T: t, service: must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: memory.New()}))}
	t.Cleanup(func() { f.want(f.service.Close(), nil) })
	must(f.service.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	if _, _, err := f.service.PutEntity(operator, ucon.Definition{ID: "ann", Tenants: []string{"acme"}}); err != nil {
		panic(err)
	}
	_, _, err := f.service.PutPolicy(operator, "acme", []byte(permitAll))
	f.want(err, nil)
	f.Cluster = rpctest.Start(t, f.service, 3)
	f.a, f.b, f.c = f.Nodes[0], f.Nodes[1], f.Nodes[2]
	return f
}

// clientOf returns a client that gives the nodes the same weight.
func (f *fixture) clientOf(nodes ...*rpctest.Node) *rpc.Client {
	weights := map[*rpctest.Node]int{}
	for _, n := range nodes {
		weights[n] = 1
	}
	return f.Client(weights)
}

func (f *fixture) want(got, want error) {
	f.Helper()
	if !errors.Is(got, want) {
		f.Fatalf("got the error %v, want %v", got, want)
	}
}

func (f *fixture) wantRefusal(err error, reason string) {
	f.Helper()
	if refusal, ok := errors.AsType[*ucon.Refusal](err); !ok || refusal.Reason != reason {
		f.Fatalf("got the error %v, want the refusal %s", err, reason)
	}
}

func access(action, name string) ucon.FileAccess {
	return ucon.FileAccess{File: ucon.File{ID: "/files/acme/" + name, Type: "text/plain", Modified: time.Unix(1e9, 7).UTC()}, Action: action}
}

func (f *fixture) lock(pdp filepdp.PDP, table filepdp.Table, name string, mode pathlock.Mode) filepdp.Hold {
	h := must(pdp.Lock(f.Context(), table, pathlock.Claim{Path: "/files/acme/" + name, Mode: mode}))
	f.Cleanup(h.Release)
	return h
}

func (f *fixture) start(pdp filepdp.PDP, a ucon.FileAccess) string {
	h := f.lock(pdp, filepdp.View, "f", pathlock.Read)
	defer h.Release()
	return must(h.StartFileSession(ann, ucon.NewSessionID(time.Now()), a, time.Minute))
}

// call makes one, and returns the node that has answered it.
func (f *fixture) call(client *rpc.Client) *rpctest.Node {
	f.Helper()
	var before []uint64
	for _, n := range f.Nodes {
		before = append(before, n.Router.Served())
	}
	must(client.Subject(f.Context(), "ann"))
	for i, n := range f.Nodes {
		if n.Router.Served() > before[i] && !n.Stale.Load() {
			return n
		}
	}
	return nil
}
