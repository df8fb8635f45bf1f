package main

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

// hold opens a connection, sends a text, and leaves it open.
func (c client) hold(text string) net.Conn {
	c.t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(c.url, "http://"))
	check(c.t, err)
	c.t.Cleanup(func() { conn.Close() })
	check(c.t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	check(c.t, conn.(*net.TCPConn).SetReadBuffer(4096))
	_, err = io.WriteString(conn, text)
	check(c.t, err)
	return conn
}

// head returns the start of a request, up to its body.
func (c client) head(route string, headers ...string) string {
	headers = append(headers, "Host: localhost", "Authorization: Bearer "+c.token)
	return route + " HTTP/1.1\r\n" + strings.Join(headers, "\r\n") + "\r\n\r\n"
}

func TestHeldDescriptorsLockNobodyOut(t *testing.T) {
	requireUnix(t)
	const descriptors = 256
	// No time-out comes to the server's help.
	g := &gateway{process: launch(t, command(t, "sh", "-c", fmt.Sprintf(
		`ulimit -n %d && exec pdpd serve --header-timeout 1h --body-timeout 1h --idle-timeout 1h --policies "$0" --policies "$1"`, descriptors),
		sourceCodePolicy, "../internal/daemon/demo/files.xml")).ready()}
	g.setUpAcme()
	g.do(201, "PUT /v1/tenants/rival", "{}")
	g.do(201, "PUT /v1/tenants/rival/roles/developer", "{}")
	g.do(201, "PUT /v1/subjects/eve", `{"tenants":["rival"],"roles":{"rival":["developer"]}}`)
	g.alice = client{t, g.url, decode[ucon.Token](t, g.do(201, "POST /v1/subjects/alice/tokens", "{}")).Secret}
	eve := client{t, g.url, decode[ucon.Token](t, g.do(201, "POST /v1/subjects/eve/tokens", "{}")).Secret}
	content := randomContent(1, large)
	g.alice.do(201, "PUT "+file, content)
	eve.do(201, "PUT /files/rival/large", content)
	finishDownload, end := g.alice.startDownload(content), g.watch(g.start(aliceWrites))

	const announced, expect = "Content-Length: 1000", "Expect: 100-continue"
	for _, held := range []struct {
		name, text string
		// last is the status that the last connection gets, or 0 for none.
		last int
	}{
		{"silent", "", 0},
		{"half a header", "GET /healthz HTTP/1.1\r\n", 0},
		{"idle", eve.head("GET /healthz"), 200},
		{"stalled body", eve.head("POST /v1/sessions", announced, expect), 100},
		{"stalled body without a token", client{}.head("PUT /files/rival/new", announced), 401},
		{"stalled upload", eve.head("PUT /files/rival/new", announced, expect), 429},
		{"stalled download", eve.head("GET /files/rival/large"), 429},
	} {
		var conns []net.Conn
		status := 0
		for range descriptors + 10 {
			conn := eve.hold(held.text)
			conns = append(conns, conn)
			if held.last != 0 {
				response, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // which would read it
				if err != nil {
					t.Fatalf("%s: connection %d: %v", held.name, len(conns), err)
				}
				status = response.StatusCode
				equal(t, "Retry-After", response.Header.Get("Retry-After") != "", status == 429)
			}
		}
		equal(t, held.name, status, held.last)
		g.alice.do(204, "PUT "+file, "new")
		for _, conn := range conns {
			conn.Close()
		}
		g.awaitMetric("pdpd_sessions 2")
	}

	equal(t, "a download from before is whole", finishDownload(), true)
	g.do(204, "DELETE "+aliceRole, "")
	equal(t, "a stream from before tells of the end", end() != "", true)
}
