//go:build integration

package main

import (
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// awaitService waits until the gateway takes an upload again.
func (g *gateway) awaitService() {
	g.t.Helper()
	testenv.Await(g.t, "the service resumes", func() bool {
		status, _, _ := g.alice.try("PUT /files/acme/probe", "probe")
		return status/100 == 2
	})
}

func TestFilesDataNodeKilled(t *testing.T) {
	g, old, next := newGateway(t), randomContent(1, large), randomContent(2, 5*mib)
	bed := testenv.Services(t)
	g.alice.do(201, "PUT "+file, old)
	download, upload := g.alice.startDownload(old), g.alice.startUpload(next)
	g.awaitTransfer("write")
	bed.Kill("datanode1")
	equal(t, "the download is whole", download(), true)
	expectFailedUpload(t, upload(), 503)
	g.expectContent(old)

	bed.Heal()
	g.awaitService()
	g.alice.do(204, "PUT "+file, next)
	g.expectContent(next)
}

func TestFilesNameNodeRestarted(t *testing.T) {
	g, old, next := newGateway(t), randomContent(1, 3*mib), randomContent(2, 5*mib)
	bed := testenv.Services(t)
	g.alice.do(201, "PUT "+file, old)
	upload := g.alice.startUpload(next)
	g.awaitTransfer("write")
	bed.Kill("namenode")
	expectFailedUpload(t, upload(), 503)
	for _, route := range []string{"GET " + file, "PUT " + file, "DELETE " + file, "GET /files/acme/"} {
		start := time.Now()
		g.alice.do(503, route, "")
		if took := time.Since(start); took > 5*time.Second {
			t.Errorf("%s took %v to fail", route, took)
		}
	}
	// A server starts during an outage too, and does all else.
	g.stop()
	g.restart()
	g.alice.do(503, "GET "+file, "")
	g.do(200, "GET /readyz", "")

	bed.Heal()
	g.awaitService()
	g.expectContent(old)
	g.alice.do(204, "PUT "+file, next)
	g.expectContent(next)
}
