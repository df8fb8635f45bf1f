package rpc_test

import (
	"context"
	"log/slog"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/status"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/rpc"
	"github.com/trucon/trucon/internal/cluster/rpc/wire"
	"github.com/trucon/trucon/ucon"
)

const panicValue = "a value that callers must not see"

// A panickingNode is an [rpc.Node] that panics until it is mended.
type panickingNode struct{ mended atomic.Bool }

func (n *panickingNode) Reader(context.Context) (*ucon.Service, error) {
	if !n.mended.Load() {
		panic(panicValue)
	}
	return nil, nil
}

func (*panickingNode) Leader(context.Context) (*ucon.Service, string, context.Context, error) {
	panic(panicValue)
}

// logLines receives each record of a log.
type logLines chan string

func (l logLines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

func TestAPanicFailsOnlyItsCall(t *testing.T) {
	ctx, node, logged := t.Context(), new(panickingNode), make(logLines, 10)
	key := clusterkey.New([]byte("the secret of a test's cluster"))
	server := httptest.NewUnstartedServer(rpc.NewServer(rpc.NewRouter(node, key.Client()), slog.New(slog.NewTextHandler(logged, nil))))
	server.TLS, server.EnableHTTP2 = key.Server(), true
	server.StartTLS()
	defer server.Close()
	conn := must(grpc.NewClient("passthrough:///"+server.Listener.Addr().String(),
		grpc.WithTransportCredentials(credentials.NewTLS(key.Gateway().Client())), grpc.WithNoProxy()))
	defer conn.Close()
	pdp := wire.NewPDPClient(conn)

	for method, call := range map[string]func() error{
		"DecideFiles":  func() error { return errorOf(pdp.DecideFiles(ctx, &wire.DecideRequest{})) },
		"WatchSession": func() error { return errorOf(must(pdp.WatchSession(ctx, &wire.SessionRequest{})).Recv()) },
		"Hold": func() error {
			stream, lock := must(pdp.Hold(ctx)), &wire.HoldRequest_Lock{Claims: []*wire.Claim{{Path: "/files/acme/f"}}}
			if err := stream.Send(&wire.HoldRequest{Call: &wire.HoldRequest_Lock_{Lock: lock}}); err != nil {
				return err
			}
			return errorOf(stream.Recv())
		},
	} {
		if err := call(); status.Code(err) != codes.Internal || strings.Contains(err.Error(), panicValue) {
			t.Fatalf("%s: got the error %v", method, err)
		}
		line := <-logged
		for _, want := range []string{"level=ERROR", method, panicValue, "panickingNode"} {
			if !strings.Contains(line, want) {
				t.Errorf("%s: the log lacks %q: %s", method, want, line)
			}
		}
	}
	node.mended.Store(true)
	if _, err := pdp.Ping(ctx, &wire.PingRequest{}); err != nil {
		t.Errorf("after the panics, a ping gives %v", err)
	}
}
