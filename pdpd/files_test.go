package main

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

func TestFilesOutlastARestart(t *testing.T) {
	g, content := newGateway(t), noise(1, large)
	g.alice.do(201, "PUT "+file, content)
	g.holds(content)
	g.stop()
	g.restart()
	g.holds(content)
}

func TestFilesAreInTheDataFolderByDefault(t *testing.T) {
	data := t.TempDir()
	serve(t, "--demo", "--data", data)
	if got := readFile(t, data, "files", "acme", "README.txt"); !strings.Contains(got, "acme") {
		t.Errorf("the file has %q", got)
	}
}

func TestFilesRoleRemovedInADownload(t *testing.T) {
	g, content := newGateway(t), noise(1, large)
	g.alice.do(201, "PUT "+file, content)
	finish := g.alice.startDownload(content)
	end := g.watch(g.flowing("read"))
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
	finish := g.alice.startUpload(noise(1, 5*mib))
	end := g.watch(g.flowing("write"))
	g.do(204, "DELETE "+aliceRole, "")
	equal(t, "end", end(), ucon.ReasonDenied)
	g.awaitNoLeftovers() // though the client is stalled
	g.do(204, "PUT "+aliceRole, "")
	failedWith(t, finish(), 403)
	g.holds("old")
}

func TestFilesOneHourRule(t *testing.T) {
	g, content := newGateway(t), noise(1, large)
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
	g, content := newGateway(t), noise(1, large)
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
		"upload":   func() { failedWith(t, g.alice.startUpload(noise(2, large))(), 403) },
	} {
		grant(3 * mib)
		transfer()
		equal(t, "end of the "+what, g.lastEnd().Reason, ucon.ReasonDenied)
		if left := left(); left > 0 || left < -mib {
			t.Errorf("the %s left a quota of %d, want 0 or a little less", what, left)
		}
	}
	grant(large + 7)
	g.holds(content)
	g.lastEnd()
	equal(t, "quota after a whole download", left(), 7)
}

func TestFilesKilledInAnUpload(t *testing.T) {
	g := newGateway(t)
	g.alice.do(201, "PUT "+file, "old")
	before := string(g.do(200, "PUT "+fileObject, `{"attributes":{"level":2}}`))
	finish := g.alice.startUpload(noise(1, 5*mib))
	g.flowing("write")
	g.kill()
	g.wait()
	equal(t, "status of the upload", finish(), 0)

	equal(t, "leftovers", len(g.storage.staged()), 1)
	g.restart()
	g.holds("old")
	equal(t, "the object", string(g.do(200, "GET "+fileObject, "")), before)
	g.awaitNoLeftovers()
}
