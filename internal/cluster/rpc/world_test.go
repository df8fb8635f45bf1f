package rpc_test

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/internal/testing/rpctest"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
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

// A world has three nodes, of which a is the writer, and ann, who may do anything in acme.
type world struct {
	*testing.T
	*rpctest.Cluster
	service *ucon.Service
	a, b, c *rpctest.Node
}

func newWorld(t *testing.T) *world {
	t.Parallel()
	store := must(bolt.Open(filepath.Join(t.TempDir(), "store"), bolt.Options{Scratch: true}))
	w := &world{T: t, service: must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: store}))}
	t.Cleanup(func() { w.want(errors.Join(w.service.Close(), store.Close()), nil) })
	must(w.service.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	if _, _, err := w.service.PutEntity(operator, ucon.Definition{ID: "ann", Tenants: []string{"acme"}}); err != nil {
		panic(err)
	}
	_, _, err := w.service.PutPolicy(operator, "acme", []byte(permitAll))
	w.want(err, nil)
	w.Cluster = rpctest.Start(t, w.service, 3)
	w.a, w.b, w.c = w.Nodes[0], w.Nodes[1], w.Nodes[2]
	return w
}

// through returns a client that gives the nodes the same weight.
func (w *world) through(nodes ...*rpctest.Node) *rpc.Client {
	weights := map[*rpctest.Node]int{}
	for _, n := range nodes {
		weights[n] = 1
	}
	return w.Client(weights)
}

func (w *world) want(got, want error) {
	w.Helper()
	if !errors.Is(got, want) {
		w.Fatalf("got the error %v, want %v", got, want)
	}
}

func (w *world) wantRefusal(err error, reason string) {
	w.Helper()
	if refusal, is := errors.AsType[*ucon.Refusal](err); !is || refusal.Reason != reason {
		w.Fatalf("got the error %v, want the refusal %s", err, reason)
	}
}

func access(action, name string) ucon.FileAccess {
	return ucon.FileAccess{File: ucon.File{ID: "/files/acme/" + name, Type: "text/plain", Modified: time.Unix(1e9, 7).UTC()}, Action: action}
}

func (w *world) lock(pdp filepdp.PDP, table filepdp.Table, name string, mode pathlock.Mode) filepdp.Hold {
	h := must(pdp.Lock(w.Context(), table, pathlock.Claim{Path: "/files/acme/" + name, Mode: mode}))
	w.Cleanup(h.Release)
	return h
}

func (w *world) start(pdp filepdp.PDP, a ucon.FileAccess) string {
	h := w.lock(pdp, filepdp.View, "f", pathlock.Read)
	defer h.Release()
	return must(h.StartFileSession(ann, ucon.NewSessionID(time.Now()), a, time.Minute))
}

// call makes one, and returns the node that has answered it.
func (w *world) call(client *rpc.Client) *rpctest.Node {
	w.Helper()
	var before []uint64
	for _, n := range w.Nodes {
		before = append(before, n.Router.Served())
	}
	must(client.Subject(w.Context(), "ann"))
	for i, n := range w.Nodes {
		if n.Router.Served() > before[i] && !n.Stale.Load() {
			return n
		}
	}
	return nil
}
