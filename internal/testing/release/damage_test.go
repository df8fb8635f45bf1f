package release

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/diskfault"
)

// expectRefusal requires that a server does not start on a data folder, and leaves its store as it is.
func expectRefusal(t *testing.T, b build, dir, want string) {
	t.Helper()
	before := readFile(t, dir, "pdpd.db")
	cmd := b.command("serve", "--data", dir, "--listen", "127.0.0.1:0")
	var log bytes.Buffer
	cmd.Stderr = &log
	check(t, cmd.Start())
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(log.String(), want) {
		t.Errorf("the server ends with %v, want status 2 and %q in:\n%s", err, want, &log)
	}
	if readFile(t, dir, "pdpd.db") != before {
		t.Error("the store has been changed")
	}
}

func TestDamageBeforeAndReleaseAfterAnUpgrade(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released build) {
		d, old := writeDataset(t, released)
		backup := d.backUp(old, released)
		old.stop()
		path := filepath.Join(d.dir, "pdpd.db")
		sound := diskfault.Take(t, path)
		rolledBack := diskfault.Image(bytes.Clone(sound))
		clear(rolledBack.Page(rolledBack.NewestMeta()))
		for want, image := range map[string][]byte{"emptied": nil, "rolled back": rolledBack} {
			check(t, os.WriteFile(path, image, 0o600))
			expectRefusal(t, current(t), d.dir, want)
		}

		check(t, os.WriteFile(path, sound, 0o600))
		output(t, current(t).command("verify", backup))
		output(t, current(t).command("verify", d.dir))
		d.serve(t, current(t)).stop()
		expectRefusal(t, released, d.dir, "format version 2")
		output(t, current(t).command("verify", d.dir))
		d.checkAccess(d.serve(t, current(t)))
	})
}
