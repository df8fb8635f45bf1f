package main

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net/http"
	"path/filepath"
	"slices"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

const (
	mib = 1 << 20
	// large is many of the testbed's blocks, and more than sockets hold.
	large = 24*mib + 5

	file       = "/files/acme/a.bin"
	fileObject = "/v1/objects/%2Ffiles%2Facme%2Fa.bin"
	aliceRole  = "/v1/tenants/acme/roles/developer/holders/alice"
)

// A gateway is a server where the developer alice may do anything with acme's files.
// They are in a local folder, or with the build tag "integration" in HDFS.
type gateway struct {
	*process
	alice   client
	storage storage
}

func newGateway(t *testing.T, args ...string) *gateway {
	g := &gateway{storage: newStorage(t)}
	g.process = serve(t, append(args, "--data", filepath.Join(t.TempDir(), "data"), "--files", g.storage.location(), "--tick", "20ms")...)
	g.setUpAcme()
	g.do(201, "POST /v1/tenants/acme/policies", readFile(t, "../internal/daemon/demo/files.xml"))
	g.alice = client{t, g.url, decode[ucon.Token](t, g.do(201, "POST /v1/subjects/alice/tokens", "{}")).Secret}
	return g
}

// restart starts the server again, after it has ended.
func (g *gateway) restart() {
	g.process = serve(g.t, g.cmd.Args[2:]...)
	g.alice.url = g.url
}

func randomContent(seed byte, size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return string(data)
}

func (g *gateway) expectContent(content string) {
	g.t.Helper()
	if got := g.alice.do(200, "GET "+file, ""); string(got) != content {
		g.t.Errorf("the file has %d bytes, which are not the %d expected", len(got), len(content))
	}
}

// awaitTransfer returns the live session for an action, once it has counted some bytes.
func (g *gateway) awaitTransfer(action string) (id string) {
	g.t.Helper()
	testenv.Await(g.t, "bytes flow", func() bool {
		return slices.ContainsFunc(list[ucon.Session](g.client, "/v1/sessions?tenant=acme"), func(s ucon.Session) bool {
			id = s.ID
			return s.State != ucon.Ended && s.Action == action && s.Bytes > 0
		})
	})
	return id
}

// lastEnd waits until no session is live, and returns the record of the last to end.
func (g *gateway) lastEnd() record {
	g.t.Helper()
	g.awaitMetric("pdpd_sessions 0")
	ends := list[record](g.client, "/v1/audit?kind=session-end&order=oldest")
	return ends[len(ends)-1]
}

func (g *gateway) awaitMetric(line string) {
	g.t.Helper()
	testenv.Await(g.t, line, func() bool { return bytes.Contains(g.do(200, "GET /metrics", ""), []byte("\n"+line+"\n")) })
}

func (g *gateway) awaitNoLeftovers() {
	g.t.Helper()
	testenv.Await(g.t, "nothing is staged", func() bool { return len(g.storage.staged()) == 0 })
}

// startDownload stalls after the headers. finish reads on, requires a start of
// content, and reports whether it was the whole. Less must come with an error.
func (c client) startDownload(content string) (finish func() (whole bool)) {
	c.t.Helper()
	response, err := c.open("GET "+file, "")
	check(c.t, err)
	c.t.Cleanup(func() { response.Body.Close() })
	equal(c.t, "status of a download", response.StatusCode, 200)
	return func() bool {
		c.t.Helper()
		got, err := io.ReadAll(response.Body)
		if !bytes.HasPrefix([]byte(content), got) || (err == nil) != (len(got) == len(content)) {
			c.t.Errorf("got %d bytes of %d and the error %v, or wrong bytes", len(got), len(content), err)
		}
		return err == nil
	}
}

// startUpload stalls half-way. finish sends the rest, and returns the status, or 0
// if the connection has broken.
func (c client) startUpload(content string) (finish func() (status int)) {
	c.t.Helper()
	body, sender := io.Pipe()
	c.t.Cleanup(func() { sender.Close() })
	request, err := http.NewRequestWithContext(c.t.Context(), http.MethodPut, c.url+file, body)
	check(c.t, err)
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Close = true
	status := make(chan int, 1)
	go func() {
		defer close(status)
		if response, err := http.DefaultClient.Do(request); err == nil {
			response.Body.Close()
			status <- response.StatusCode
		}
	}()
	// A write fails once the server has refused, which the status shows.
	_, _ = io.WriteString(sender, content[:len(content)/2])
	return func() int {
		_, _ = io.WriteString(sender, content[len(content)/2:])
		sender.Close()
		return <-status
	}
}

// expectFailedUpload requires a status, unless the connection broke before it could be read.
func expectFailedUpload(t *testing.T, got, want int) {
	t.Helper()
	if got != 0 {
		equal(t, "status of the upload", got, want)
	}
}
