package main

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

func TestFilesOutlastARestart(t *testing.T) {
	g, content := newGateway(t), randomContent(1, large)
	g.alice.do(201, "PUT "+file, content)
	g.expectContent(content)
	g.stop()
	g.restart()
	g.expectContent(content)
}

func TestFilesAreInTheDataFolderByDefault(t *testing.T) {
	data := t.TempDir()
	serve(t, "--demo", "--data", data)
	if got := readFile(t, data, "files", "acme", "README.txt"); !strings.Contains(got, "acme") {
		t.Errorf("the file has %q", got)
	}
}

func TestFilesRoleRemovedInADownload(t *testing.T) {
	g, content := newGateway(t), randomContent(1, large)
	g.alice.do(201, "PUT "+file, content)
	finish := g.alice.startDownload(content)
	end := g.watch(g.awaitTransfer("read"))
	g.do(204, "DELETE "+aliceRole, "")
	equal(t, "end", end(), ucon.ReasonDenied)
	equal(t, "the download is whole", finish(), false)
	g.alice.do(403, "GET "+file, "")
	for _, line := range []string{
		`requests_total{code="201"} 1`, `requests_total{code="broken"} 1`, `requests_total{code="403"} 1`,
		fmt.Sprintf(`bytes_total{direction="received"} %g`, float64(large)),
	} {
		g.awaitMetric("pdpd_file_" + line)
	}
}

func TestFilesRoleRemovedInAnUpload(t *testing.T) {
	g := newGateway(t)
	g.alice.do(201, "PUT "+file, "old")
	finish := g.alice.startUpload(randomContent(1, 5*mib))
	end := g.watch(g.awaitTransfer("write"))
	g.do(204, "DELETE "+aliceRole, "")
	equal(t, "end", end(), ucon.ReasonDenied)
	g.awaitNoLeftovers() // though the client is stalled
	g.do(204, "PUT "+aliceRole, "")
	expectFailedUpload(t, finish(), 403)
	g.expectContent("old")
}

func TestFilesOneHourRule(t *testing.T) {
	g, content := newGateway(t), randomContent(1, large)
	g.alice.do(201, "PUT "+file, content)
	g.do(201, "POST /v1/tenants/acme/policies", strings.Replace(readFile(t, "../policies/usage/onA1-one-hour.xml"), "PT1H", "PT1S", 1))
	g.do(200, "PUT "+fileObject, `{"attributes":{"model":"onA1"}}`)
	finish := g.alice.startDownload(content)
	session := g.session(g.lastEnd().Session)
	if lasted := session.Ended.Sub(session.Started); session.Reason != ucon.ReasonDenied || lasted < time.Second {
		t.Errorf("the session ended after %v as %q, want a second and a denial", lasted, session.Reason)
	}
	equal(t, "the download is whole", finish(), false)
}

func TestFilesByteQuota(t *testing.T) {
	g, content := newGateway(t), randomContent(1, large)
	g.alice.do(201, "PUT "+file, content)
	g.do(201, "POST /v1/tenants/acme/policies", readFile(t, "../policies/usage/onA2-byte-quota.xml"))
	g.do(200, "PUT "+fileObject, `{"attributes":{"model":"onA2"}}`)
	grant := func(quota int) {
		g.do(200, "PATCH /v1/subjects/alice", fmt.Sprintf(`{"attributes":{"quota":%d}}`, quota))
	}
	left := func() int {
		return decode[struct{ Attributes struct{ Quota int } }](t, g.do(200, "GET /v1/subjects/alice", "")).Attributes.Quota
	}
	for what, transfer := range map[string]func(){
		"download": func() { equal(t, "the download is whole", g.alice.startDownload(content)(), false) },
		"upload":   func() { expectFailedUpload(t, g.alice.startUpload(randomContent(2, large))(), 403) },
	} {
		grant(3 * mib)
		transfer()
		equal(t, "end of the "+what, g.lastEnd().Reason, ucon.ReasonDenied)
		if left := left(); left > 0 || left < -mib {
			t.Errorf("the %s left a quota of %d, want 0 or a little less", what, left)
		}
	}
	grant(large + 7)
	g.expectContent(content)
	g.lastEnd()
	equal(t, "quota after a whole download", left(), 7)
}

func TestFilesKilledInAnUpload(t *testing.T) {
	g := newGateway(t)
	g.alice.do(201, "PUT "+file, "old")
	before := string(g.do(200, "PUT "+fileObject, `{"attributes":{"level":2}}`))
	finish := g.alice.startUpload(randomContent(1, 5*mib))
	g.awaitTransfer("write")
	g.kill()
	g.wait()
	equal(t, "status of the upload", finish(), 0)

	equal(t, "leftovers", len(g.storage.staged()), 1)
	g.restart()
	g.expectContent("old")
	equal(t, "the object", string(g.do(200, "GET "+fileObject, "")), before)
	g.awaitNoLeftovers()
}

func TestFilesStopLetsATransferFinish(t *testing.T) {
	requireUnix(t)
	g, content := newGateway(t), randomContent(1, 5*mib)
	finish := g.alice.startUpload(content)
	g.awaitTransfer("write")
	check(t, g.cmd.Process.Signal(syscall.SIGTERM))
	g.await("shutting down")
	equal(t, "status of the upload", finish(), 201)
	equal(t, "exit status", g.wait(), 0)
	g.restart()
	g.expectContent(content)
}

func TestFilesStopCutsStalledTransfers(t *testing.T) {
	g, content := newGateway(t, "--shutdown-timeout", "50ms"), randomContent(1, large)
	g.alice.do(201, "PUT "+file, content)
	download, upload := g.alice.startDownload(content), g.alice.startUpload(randomContent(2, 5*mib))
	sessions := []string{g.awaitTransfer("read"), g.awaitTransfer("write")}
	g.stop()
	equal(t, "the download is whole", download(), false)
	expectFailedUpload(t, upload(), 503)
	equal(t, "leftovers", len(g.storage.staged()), 0)

	g.restart()
	for _, id := range sessions {
		equal(t, "state after the restart", g.session(id).State, ucon.Ended)
	}
	g.expectContent(content)
}
