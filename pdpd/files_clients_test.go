//go:build integration

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// tool runs a program to its successful end, and requires texts in its output.
func tool(t *testing.T, name string, args []string, wanted ...string) {
	t.Helper()
	cmd := command(t, testenv.Tool(t, name), args...)
	cmd.Dir = t.TempDir()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v:\n%.5000s", name, err, output)
	}
	for _, text := range wanted {
		if !strings.Contains(string(output), text) {
			t.Errorf("%s did not print %q:\n%.5000s", name, text, output)
		}
	}
}

func TestFilesWithRclone(t *testing.T) {
	t.Parallel() // rclone spends most of its time in pauses between calls
	testenv.Tool(t, "rclone")
	g, tree := newGateway(t), t.TempDir()
	path := func(i int) string {
		return filepath.Join(tree, fmt.Sprintf("部门 %d", i%5), fmt.Sprintf("year %d", i%4), fmt.Sprintf("季度 报告 #%d 100%% +&.txt", i))
	}
	for i := range 1000 {
		check(t, os.MkdirAll(filepath.Dir(path(i)), 0o700))
		check(t, os.WriteFile(path(i), []byte(randomContent(byte(i), 7*i)), 0o600))
	}
	rclone := func(verb, flag string, wanted ...string) {
		t.Helper()
		tool(t, "rclone", []string{
			verb, flag, tree, ":webdav:tree", "--webdav-url", g.url + "/files/acme", "--webdav-bearer-token", g.alice.token,
			"--retries", "1", "--low-level-retries", "1",
		}, wanted...)
	}
	rclone("sync", "--transfers=8")
	// A second run has to overwrite and to delete.
	check(t, os.WriteFile(path(1), []byte(randomContent(1, 3*mib)), 0o600))
	check(t, os.Rename(path(2), path(1002)))
	rclone("sync", "--transfers=8")
	rclone("check", "--download", " 0 differences found", " 1000 matching files")
}

func TestFilesWithLitmus(t *testing.T) {
	t.Parallel()
	litmus, g := testenv.Tool(t, "litmus"), newGateway(t)
	for _, suite := range []string{"basic", "copymove", "http"} {
		tool(t, "env", []string{"TESTS=" + suite, litmus, g.url + "/files/acme/", "alice", g.alice.token},
			"summary for `"+suite+"'", " 0 failed. 100.0%")
	}
}
