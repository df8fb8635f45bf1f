package storage

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestLocalContract(t *testing.T) {
	contract(t, func(t *testing.T) string { return filepath.Join(t.TempDir(), "files") })
}

func TestSlowUploadIsNotSwept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := openFixture(t, t.TempDir())
		other, staged := openFixture(t, f.location), f.stage([]byte("slow"))
		for _, want := range []int{0, 1} { // while it is open, and once its gateway has gone quiet
			time.Sleep(3*StaleAfter + time.Second)
			if got, err := other.Sweep(t.Context(), StaleAfter); got != want || err != nil {
				t.Errorf("swept %d and %v, want %d", got, err, want)
			}
			if want == 0 {
				if age := time.Since(f.staged()[0].ModTime); age != time.Second {
					t.Errorf("the last sign of life is %v old", age)
				}
				must(t, staged.Close())
			}
		}
	})
}

func TestTruncatedFileIsAnError(t *testing.T) {
	f := openFixture(t, t.TempDir())
	f.fill("long")
	file := f.open("long")
	must(t, os.Truncate(filepath.Join(f.location, "long"), 2))
	expect(t, "read", errOf(io.ReadAll(file)), io.ErrUnexpectedEOF)
}

func TestCheckSpelling(t *testing.T) {
	f := openFixture(t, t.TempDir())
	back := f.backend().(*localBackend)
	back.hasAliases = true
	f.fill("a/", "a/f")
	f.wantContent("a/f", []byte("a/f"))
	expect(t, "another case", checkSpelling(back.root, "A"), ErrBadName)
}

func TestBadLocations(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o600))
	for location, want := range map[string]string{
		"":                        "neither a folder nor",
		"s3://bucket":             "neither a folder nor",
		file:                      "cannot open the files location",
		"hdfs://127.0.0.1:port/a": "hdfs://HOST:PORT/PATH",
		"hdfs://me@127.0.0.1:1/a": "hdfs://HOST:PORT/PATH",
		"hdfs://127.0.0.1:1/a?b":  "hdfs://HOST:PORT/PATH",
		"hdfs://127.0.0.1:1/a:b":  "cannot be stored",
	} {
		if _, err := Open(location, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", location, err, want)
		}
	}
}
