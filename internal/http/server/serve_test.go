package server

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/xacml"
)

// start serves until the test ends or stop is called. wait blocks until Serve has returned.
func start(t *testing.T, config Config, listener net.Listener) (stop, wait func()) {
	ctx, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := New(config).Serve(ctx, listener); err != nil {
			t.Errorf("Serve: %v", err)
		}
	})
	t.Cleanup(serving.Wait)
	return stop, serving.Wait
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

// A pipeListener is a network in memory, whose deadlines follow synctest's clock.
type pipeListener struct {
	connections chan net.Conn
	closed      chan struct{}
	ip          net.IP // what Addr reports
}

func newPipeListener() *pipeListener {
	return &pipeListener{make(chan net.Conn), make(chan struct{}), net.IPv6loopback}
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case c := <-l.connections:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	close(l.closed)
	return nil
}

func (l *pipeListener) Addr() net.Addr { return &net.TCPAddr{IP: l.ip} }

// send opens a connection and writes to it.
func (l *pipeListener) send(t *testing.T, text string) net.Conn {
	t.Helper()
	client, server := net.Pipe()
	t.Cleanup(func() { client.Close() })
	select {
	case l.connections <- server:
	case <-l.closed:
		t.Fatal("the listener is closed")
	}
	write(t, client, text)
	return client
}

func write(t *testing.T, c net.Conn, text string) {
	t.Helper()
	if _, err := io.WriteString(c, text); err != nil {
		t.Fatal(err)
	}
}

// expect reads an answer, whose body must hold the text.
func expect(t *testing.T, c net.Conn, code int, text string) {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(c), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != code || !strings.Contains(string(body), text) {
		t.Errorf("got %d, %q, %v; want %d with %q", response.StatusCode, body, err, code, text)
	}
}

func get(path string) string { return "GET " + path + " HTTP/1.1\r\nHost: localhost\r\n\r\n" }

// A request for a Deny, in two parts.
var (
	requestStart = "POST /pdp HTTP/1.1\r\nHost: localhost\r\nContent-Length: 200\r\n\r\n{"
	requestRest  = (jsonRequest("delete") + strings.Repeat(" ", 200))[1:200]
)

func TestSlowClients(t *testing.T) {
	d := DefaultTimeouts()
	tests := []struct {
		name, sent, answer string
		closedAfter        time.Duration
	}{
		{"headers", "POST /pdp HTTP/1.1\r\n", "", d.Header},
		{"body", requestStart, "408 Request Timeout", d.Header + d.Body},
		{"idle", requestStart + requestRest, `"Decision":"Deny"`, d.Idle},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				network, begin := newPipeListener(), time.Now()
				start(t, newConfig(t), network)
				got, err := io.ReadAll(network.send(t, tt.sent))
				if err != nil || !strings.Contains(string(got), tt.answer) || time.Since(begin) != tt.closedAfter {
					t.Errorf("closed after %v with %q, %v; want %v and %q", time.Since(begin), got, err, tt.closedAfter, tt.answer)
				}
			})
		})
	}
}

func TestClientThatDoesNotRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, d := newPipeListener(), DefaultTimeouts()
		start(t, newConfig(t), network)
		c := network.send(t, requestStart+requestRest)
		time.Sleep(d.Header + d.Body + d.Decision + d.Write)
		synctest.Wait()
		if got, err := io.ReadAll(c); err != nil || len(got) != 0 {
			t.Errorf("got %q, %v; want a closed connection", got, err)
		}
	})
}

func TestShutdown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, config := newPipeListener(), newConfig(t)
		config.Timeouts.ShutdownDelay = 5 * time.Second
		stop, wait := start(t, config, network)
		expect(t, network.send(t, get("/readyz")), http.StatusOK, "ok")
		finishing := network.send(t, requestStart)
		stuck := network.send(t, requestStart)
		synctest.Wait()

		stop()
		begin := time.Now()
		synctest.Wait()
		expect(t, network.send(t, get("/readyz")), http.StatusServiceUnavailable, "shutting down")
		expect(t, network.send(t, get("/healthz")), http.StatusOK, "ok")
		expect(t, network.send(t, requestStart+requestRest), http.StatusOK, "Deny")

		<-network.closed
		if got := time.Since(begin); got != config.Timeouts.ShutdownDelay {
			t.Errorf("stopped listening after %v", got)
		}
		write(t, finishing, requestRest)
		expect(t, finishing, http.StatusOK, "Deny")

		wait()
		if got, want := time.Since(begin), config.Timeouts.ShutdownDelay+config.Timeouts.Shutdown; got != want {
			t.Errorf("gave up on the stuck request after %v, want %v", got, want)
		}
		if got, err := io.ReadAll(stuck); err != nil || len(got) != 0 {
			t.Errorf("the stuck request got %q, %v; want a closed connection", got, err)
		}
	})
}

func TestShutdownDoesNotCancelADecision(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := newPipeListener()
		stop, _ := start(t, newConfig(t, func(context.Context, xacml.Designator, *xacml.Request) ([]xacml.Value, error) {
			<-network.closed
			return []xacml.Value{xacml.String("café")}, nil
		}), network)
		c := network.send(t, requestStart+(noAction + strings.Repeat(" ", 200))[1:200])
		synctest.Wait()
		stop()
		expect(t, c, http.StatusOK, "Permit")
	})
}

func TestTooLargeOverTCP(t *testing.T) {
	tests := map[string]string{
		"announced": "Content-Length: 5000000\r\nExpect: 100-continue\r\n\r\n",
		"chunked":   "Transfer-Encoding: chunked\r\n\r\n400001\r\n" + strings.Repeat(" ", xacml.MaxRequestBytes+1) + "\r\n0\r\n\r\n",
	}
	listener := listen(t)
	start(t, newConfig(t), listener)
	for name, rest := range tests {
		t.Run(name, func(t *testing.T) {
			c, err := net.Dial("tcp", listener.Addr().String())
			if err != nil {
				t.Fatal(err)
			}
			defer c.Close()
			write(t, c, "POST /pdp HTTP/1.1\r\nHost: localhost\r\n"+rest)
			expect(t, c, http.StatusRequestEntityTooLarge, "larger than the limit")
		})
	}
}

func TestServeReportsABrokenListener(t *testing.T) {
	listener := listen(t)
	listener.Close()
	if err := New(newConfig(t)).Serve(t.Context(), listener); err == nil {
		t.Error("Serve returned no error")
	}
}
