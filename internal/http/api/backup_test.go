package api

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
)

func TestBackupAndRestore(t *testing.T) {
	w := newFixture(t)
	backup := w.expect(200, "operator", "GET /backup", "").Body.String()
	w.expect(204, "admin", "DELETE /objects/file", "")
	w.expect(400, "operator", "POST /restore", backup[:len(backup)-1])
	brokenOff := io.MultiReader(strings.NewReader(backup[:100]), iotest.ErrReader(io.ErrUnexpectedEOF))
	if got := w.serve(w.request("operator", "POST /restore", brokenOff)); got.Code != http.StatusBadRequest {
		t.Errorf("an upload that broke off got %d %s", got.Code, got.Body)
	}
	w.expect(404, "admin", "GET /objects/file", "")
	w.expect(204, "operator", "POST /restore", backup)
	w.expectBody("/objects/file", `{"id":"file","tenants":["acme"],"attributes":{"salary":1}}`)
}

// failingBackups fail after they have written their start.
type failingBackups struct {
	Backups
	start string
}

func (b failingBackups) Backup(w io.Writer) error {
	_, err := io.Copy(w, io.MultiReader(strings.NewReader(b.start), iotest.ErrReader(errDisk)))
	return err
}

func TestFailedBackup(t *testing.T) {
	w := newFixture(t)
	w.handler.config.Backups = failingBackups{}
	w.expect(503, "operator", "GET /backup", "")
	w.handler.config.Backups = failingBackups{start: "half"}
	if got, err := io.ReadAll(w.serveStreaming(w.request("operator", "GET /backup", nil))); string(got) != "half" || !errors.Is(err, http.ErrAbortHandler) {
		t.Errorf("got %q, %v; want a broken connection", got, err)
	}
}
