package main

import (
	"syscall"
	"testing"

	"github.com/trucon/trucon/ucon"
)

func TestFilesStopLetsATransferFinish(t *testing.T) {
	needUnix(t)
	g, content := newGateway(t), noise(1, 5*mib)
	finish := g.alice.startUpload(content)
	g.flowing("write")
	check(t, g.cmd.Process.Signal(syscall.SIGTERM))
	g.await("shutting down")
	equal(t, "status of the upload", finish(), 201)
	equal(t, "exit status", g.wait(), 0)
	g.restart()
	g.holds(content)
}

func TestFilesStopCutsStalledTransfers(t *testing.T) {
	g, content := newGateway(t, "--shutdown-timeout", "50ms"), noise(1, large)
	g.alice.do(201, "PUT "+file, content)
	download, upload := g.alice.startDownload(content), g.alice.startUpload(noise(2, 5*mib))
	sessions := []string{g.flowing("read"), g.flowing("write")}
	g.stop()
	equal(t, "the download is whole", download(), false)
	failedWith(t, upload(), 503)
	equal(t, "leftovers", len(g.storage.staged()), 0)

	g.restart()
	for _, id := range sessions {
		equal(t, "state after the restart", g.session(id).State, ucon.Ended)
	}
	g.holds(content)
}
