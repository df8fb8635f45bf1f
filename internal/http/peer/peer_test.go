package peer_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/http/peer"
	"github.com/trucon/trucon/ucon"
)

var (
	key      = clusterkey.New([]byte("the secret of a test's cluster"))
	operator = ucon.Caller{Kind: ucon.AsOperator}
)

// A pair is a follower's Client and a leader's Server, and the [peer.Node] of both.
type pair struct {
	client  *peer.Client
	address string
	// refusals is for how many more requests the server's node is not the leader.
	refusals atomic.Int32
	audited  chan string
}

func (*pair) CatchUp(context.Context) error { return nil }

func (p *pair) Leader(context.Context) (*ucon.Service, string, context.Context, error) {
	return nil, p.address, context.Background(), nil
}

func (p *pair) IsLeader() bool { return p.refusals.Add(-1) < 0 }

func (p *pair) ReceiveAudit(batch []byte) error {
	p.audited <- string(batch)
	return nil
}

func newPair(t *testing.T, v1 http.HandlerFunc) *pair {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &pair{address: listener.Addr().String(), audited: make(chan string, 1)}
	config := peer.Config{Node: p, Key: key, Staleness: time.Minute, Log: slog.New(slog.DiscardHandler)}
	server := &peer.Server{Config: config, V1: v1, RPC: http.NotFoundHandler(), OperatorToken: "leader-token"}
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := server.Serve(t.Context(), listener); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(serving.Wait)
	p.client = peer.NewClient(config)
	t.Cleanup(p.client.Close)
	return p
}

// put forwards a request, and returns the body of the response.
func (p *pair) put(t *testing.T, caller ucon.Caller) (string, error) {
	r := httptest.NewRequestWithContext(t.Context(), http.MethodPut, "/v1/objects/a%2Fb?x=1", strings.NewReader("body"))
	r.Header.Set("Authorization", "Bearer own-token")
	r.Header.Set("Trucon-Operator", "?1") // which a client must not be able to claim
	response, err := p.client.Forward(r, caller, r.Body)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

func echo(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	fmt.Fprintf(w, "%s %s, %s, %s", r.Method, r.RequestURI, r.Header.Get("Authorization"), body)
}

func TestForwardingKeepsTheRequestAndItsCaller(t *testing.T) {
	p := newPair(t, echo)
	for caller, token := range map[ucon.Caller]string{operator: "leader-token", {Kind: ucon.AsAdmin, Tenant: "acme"}: "own-token"} {
		p.refusals.Store(2)
		want := "PUT /v1/objects/a%2Fb?x=1, Bearer " + token + ", body"
		if got, err := p.put(t, caller); got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestARequestThatMayHaveBeenCarriedOutIsNotRepeated(t *testing.T) {
	var calls atomic.Int32
	p := newPair(t, func(http.ResponseWriter, *http.Request) {
		calls.Add(1)
		panic(http.ErrAbortHandler)
	})
	if _, err := p.put(t, operator); !errors.Is(err, outage.ErrOutcomeUnknown) || calls.Load() != 1 {
		t.Errorf("got %v after %d calls", err, calls.Load())
	}
}

func TestOnlyTheLeaderTakesAuditRecords(t *testing.T) {
	p, ctx := newPair(t, echo), t.Context()
	p.refusals.Store(1)
	if err := p.client.SendAudit(ctx, ctx, p.address, []byte("first")); err == nil || len(p.audited) > 0 {
		t.Fatalf("a node that is not the leader gives %v, and has %d batches", err, len(p.audited))
	}
	if err := p.client.SendAudit(ctx, ctx, p.address, []byte("second")); err != nil {
		t.Fatal(err)
	}
	if got := <-p.audited; got != "second" {
		t.Errorf("the leader has got %q", got)
	}
}

func TestAGatewayReachesOnlyRPC(t *testing.T) {
	p := newPair(t, echo)
	gateway := &http.Client{Transport: &http.Transport{TLSClientConfig: key.Gateway().Client()}}
	defer gateway.CloseIdleConnections()
	for path, want := range map[string]int{
		"/v1/tenants": http.StatusForbidden, "/audit/1": http.StatusForbidden, "/trucon.files.v1.PDP/Ping": http.StatusNotFound,
	} {
		response, err := gateway.Post("https://"+p.address+path, "", nil)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if response.StatusCode != want {
			t.Errorf("%s: got %s, want %d", path, response.Status, want)
		}
	}
}
