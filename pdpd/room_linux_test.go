package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/trucon/trucon/ucon"
)

// smallDisk returns a folder with a file system of 64 MiB to itself.
func smallDisk(t *testing.T) string {
	folder := t.TempDir()
	if err := syscall.Mount("tmpfs", folder, "tmpfs", 0, "size=64m"); err != nil {
		t.Skipf("needs the right to mount a tmpfs: %v", err)
	}
	t.Cleanup(func() { check(t, syscall.Unmount(folder, syscall.MNT_DETACH)) })
	return folder
}

func freeBytes(t *testing.T, folder string) int {
	var s syscall.Statfs_t
	check(t, syscall.Statfs(folder, &s))
	return int(s.Bavail) * int(s.Bsize)
}

func TestUploadsFillASmallDisk(t *testing.T) {
	data, backup := smallDisk(t), filepath.Join(t.TempDir(), "backup")
	g := &gateway{process: serve(t, "--data", data, "--policies", sourceCodePolicy)}
	g.setUpAcme()
	g.do(201, "POST /v1/tenants/acme/policies", readFile(t, "../internal/daemon/demo/files.xml"))
	g.alice = client{t, g.url, decode[ucon.Token](t, g.do(201, "POST /v1/subjects/alice/tokens", "{}")).Secret}

	equal(t, "an upload larger than the disk succeeds", g.alice.startUpload(strings.Repeat("x", 70*mib))() == 201, false)
	g.awaitMetric("pdpd_sessions 0")
	for size := 16 * mib; size >= 16<<10; size /= 4 {
		for n, status := 0, 201; status == 201; n++ {
			status, _, _ = g.alice.try(fmt.Sprintf("PUT /files/acme/%d-%d", size, n), strings.Repeat("x", size))
		}
	}
	answer := g.alice.do(507, "PUT "+file, strings.Repeat("x", 32<<10))
	equal(t, "the answer names the cause", strings.Contains(string(answer), "disk is nearly full"), true)
	if free := freeBytes(t, data); free < 15*mib || free > 17*mib {
		t.Errorf("%d bytes are free, and the reserve is 16 MiB", free)
	}

	id := g.start(aliceWrites)
	run(t, 0, "saved", "backup", "--server", g.url, "--data", data, backup)
	g.stop()
	g.restart()
	g.do(200, "POST /pdp", readFile(t, "testdata/fixture/request.json"))
	g.alice.do(204, fmt.Sprintf("DELETE /files/acme/%d-0", mib*4), "")
	g.alice.do(201, "PUT "+file, strings.Repeat("x", 32<<10))

	// The store itself grows, by records that a backup cannot compress.
	status := 201
	for n := 0; status == 201; n++ {
		status, _, _ = g.try(fmt.Sprint("PUT /v1/objects/", n), fmt.Sprintf(`{"tenants":["acme"],"attributes":{"text":"%x"}}`, randomContent(byte(n), 25_000)))
	}
	equal(t, "status of the object that did not fit", status, 507)
	run(t, 0, "saved", "backup", "--server", g.url, "--data", data, backup)
	run(t, 2, "507 Insufficient Storage: the disk has no room", "restore", "--server", g.url, "--data", data, backup)
	equal(t, "session", g.session(id).State, ucon.Accessing)
	g.do(204, "DELETE "+aliceRole, "")
	equal(t, "session", g.session(id).State, ucon.Ended)
}

func TestStartOnAFullDiskSaysWhatToFree(t *testing.T) {
	data := smallDisk(t)
	p := serve(t, "--data", data)
	p.setUpAcme()
	p.stop()
	filler := filepath.Join(data, "filler")
	if err := os.WriteFile(filler, make([]byte, 64*mib), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("the disk is not full: %v", err)
	}
	p = launch(t, command(t, "pdpd", "serve", "--data", data))
	equal(t, "outcome of the start", p.await("listening|has 0 B free: free 16 MiB more") != "listening", true)
	p.kill()
	p.wait()

	info, err := os.Stat(filler)
	check(t, err)
	check(t, os.Truncate(filler, info.Size()-16*mib))
	serve(t, "--data", data).do(200, "GET /v1/subjects/alice", "")
}
