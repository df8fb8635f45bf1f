//go:build unix

package storage

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestLinksAndPipesAreNotServed(t *testing.T) {
	f := openFixture(t, t.TempDir())
	all := []string{"a/", "a/own", "b/", "b/secret"}
	f.fill(all...)
	outside := t.TempDir()
	for name, target := range map[string]string{"a/file": "../b/secret", "a/folder": "../b", "a/near": "own", "a/out": outside} {
		must(t, os.Symlink(target, filepath.Join(f.location, name)))
	}
	must(t, syscall.Mkfifo(filepath.Join(f.location, "a/pipe"), 0o600))
	ctx, staged := t.Context(), f.stage([]byte("new"))
	must(t, staged.Close())
	for name, onWrite := range map[string]error{
		"a/file": fs.ErrExist, "a/folder": fs.ErrExist, "a/near": fs.ErrExist, "a/pipe": fs.ErrExist,
		"a/folder/secret": fs.ErrNotExist, "a/folder/new": fs.ErrNotExist, "a/out/new": fs.ErrNotExist,
	} {
		expect(t, "stat "+name, errOf(f.Stat(ctx, name)), fs.ErrNotExist)
		expect(t, "list "+name, errOf(f.List(ctx, name)), fs.ErrNotExist)
		expect(t, "open "+name, errOf(f.Open(ctx, name)), fs.ErrNotExist)
		expect(t, "remove "+name, f.Remove(ctx, name), fs.ErrNotExist)
		expect(t, "rename from "+name, f.Rename(ctx, name, "a/x", true), fs.ErrNotExist)
		expect(t, "rename to "+name, f.Rename(ctx, "a/own", name, true), onWrite)
		expect(t, "mkdir "+name, f.Mkdir(ctx, name), onWrite)
		expect(t, "publish "+name, staged.Publish(ctx, name, true), onWrite)
	}
	f.wantTree(all...)
	f.wantContent("b/secret", []byte("b/secret"))
}

func TestFullDiskIsErrNoSpace(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	defer full.Close()
	sink := &localSink{backend: openFixture(t, t.TempDir()).backend().(*localBackend), file: full}
	expect(t, "write", errOf(sink.Write([]byte("x"))), ErrNoSpace)
}
