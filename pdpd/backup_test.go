package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/trucon/trucon/ucon"
)

// keepWriting creates numbered objects, one after the other, until stop.
func keepWriting(c client, prefix string, statuses ...int) (stop func()) {
	var writer sync.WaitGroup
	stopped := make(chan struct{}, 1)
	write := func(n int) {
		if status, answer, err := c.try(fmt.Sprintf("PUT /v1/objects/%s%06d", prefix, n), `{"tenants":["load"]}`); !slices.Contains(statuses, status) {
			c.t.Errorf("a write got %d %s, %v", status, answer, err)
		}
	}
	write(0)
	writer.Go(func() {
		for n := 1; len(stopped) == 0; n++ {
			write(n)
		}
	})
	stop = sync.OnceFunc(func() {
		stopped <- struct{}{}
		writer.Wait()
	})
	c.t.Cleanup(stop)
	return stop
}

func TestBackupAndRestoreWhileServing(t *testing.T) {
	data, file := t.TempDir(), filepath.Join(t.TempDir(), "备份 1")
	p := serve(t, "--data", data)
	p.setUpAcme()
	p.do(201, "PUT /v1/tenants/load", "{}")
	p.do(201, "POST /v1/tenants/acme/policies", readFile(t, sourceCodePolicy))
	saved := p.start(aliceWrites)
	stop := keepWriting(p.client, "early", 201)
	run(t, 0, "saved", "backup", "--server", p.url, "--data", data, file)
	stop()

	p.do(204, "DELETE /v1/subjects/alice", "")
	p.do(201, "PUT /v1/subjects/bob", `{"tenants":["acme"],"roles":{"acme":["developer"]}}`)
	later := p.start(sessionRequest("bob", "write"))
	end := p.watch(later)

	whole := readFile(t, file)
	check(t, os.WriteFile(file+".cut", []byte(whole[:len(whole)-9]), 0o600))
	run(t, 2, "cut short or damaged", "restore", "--server", p.url, "--data", data, file+".cut")
	run(t, 2, "not a file that", "restore", "--server", p.url, "--data", data, sourceCodePolicy)
	equal(t, "after refused restores", p.session(later).State, ucon.Accessing)

	// The restore may take an object away before its PUT has read it back.
	stop = keepWriting(p.client, "late", 201, 404)
	run(t, 0, "restored", "restore", "--server", p.url, "--data", data, file)
	stop()
	equal(t, "end of a session that the backup lacks", end(), "restored")
	equal(t, "live sessions", len(list[ucon.Session](p.client, "/v1/sessions?state=live")), 0)
	equal(t, "end of a session in the backup", p.session(saved).Reason, "restored")
	p.do(404, "GET /v1/subjects/bob", "")
	p.do(404, "GET /v1/objects/late000000", "")
	run(t, 2, "in use by another process", "serve", "--data", data)

	p.kill()
	p.wait()
	p = serve(t, "--data", data)
	p.do(200, "GET /v1/objects/early000000", "")
	p.start(aliceWrites)
	objects, records := list[ucon.Entity](p.client, "/v1/objects?tenant=load"), list[record](p.client, "/v1/audit?kind=put-object&tenant=load")
	equal(t, "objects, against their audit records", len(objects), len(records))

	// The safety copy undoes the restore.
	p.stop()
	check(t, os.Rename(filepath.Join(data, "pdpd.db.replaced-1"), filepath.Join(data, "pdpd.db")))
	serve(t, "--data", data).do(200, "GET /v1/subjects/bob", "")
}

func TestFailedBackupKeepsTheEarlierOne(t *testing.T) {
	data, otherData, folder := t.TempDir(), t.TempDir(), t.TempDir()
	p, file := serve(t, "--data", data), filepath.Join(folder, "backup")
	run(t, 0, "saved", "backup", "--server", p.url, "--data", data, file)
	earlier := readFile(t, file)

	truncating := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, earlier[:len(earlier)/2])
	}))
	defer truncating.Close()
	run(t, 2, "nothing was saved", "backup", "--server", truncating.URL, "--data", data, file)
	check(t, os.WriteFile(filepath.Join(otherData, "admin-token"), []byte("wrong"), 0o600))
	run(t, 2, "401 Unauthorized", "backup", "--server", p.url, "--data", otherData, file)
	run(t, 2, "401 Unauthorized", "restore", "--server", p.url, "--data", otherData, file)
	run(t, 2, "set PDPD_ADMIN_TOKEN", "backup", "--server", p.url, file)
	run(t, 2, "not a regular file", "backup", "--server", p.url, "--data", data, folder)

	entries, err := os.ReadDir(folder)
	check(t, err)
	equal(t, "files", len(entries), 1)
	equal(t, "the earlier backup is intact", readFile(t, file) == earlier, true)
}
