package release

import (
	"archive/zip"
	"bytes"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// releases lists the commit of each release, oldest first.
var releases = []string{
	"a7f335add1dec3315f26997fd5e1be7dabdfae8a",
}

// A build is one version of the product.
type build struct {
	// source is the folder of its module.
	source string
	// program is its pdpd.
	program string
}

var (
	// programs is the folder for the binaries, which all tests share.
	programs string
	// builds has the build of each source folder. No test here runs in parallel.
	builds = map[string]build{}
)

func TestMain(m *testing.M) {
	var err error
	programs, err = os.MkdirTemp("", "release-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(programs)
	m.Run()
}

func forEachRelease(t *testing.T, test func(t *testing.T, released build)) {
	for _, commit := range releases {
		t.Run(commit[:7], func(t *testing.T) { test(t, compile(t, extract(t, commit))) })
	}
}

// current builds the working tree.
func current(t *testing.T) build {
	t.Helper()
	root := testenv.Root(t)
	// "go test" reuses a result unless a file or folder that the test itself opened has changed.
	check(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && path != root && entry.IsDir() && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	}))
	return compile(t, root)
}

func compile(t *testing.T, source string) build {
	t.Helper()
	if b, ok := builds[source]; ok {
		return b
	}
	dir := filepath.Join(programs, strconv.Itoa(len(builds)))
	check(t, os.Mkdir(dir, 0o700))
	output(t, exec.Command("go", "build", "-C", source, "-buildvcs=false", "-o", dir, "./pdpd"))
	program, err := exec.LookPath(filepath.Join(dir, "pdpd"))
	check(t, err)
	builds[source] = build{source, program}
	return builds[source]
}

// extract returns a folder with the files of a commit. It is in the user's cache folder, because Go's
// build cache serves only sources that keep their path.
func extract(t *testing.T, commit string) string {
	t.Helper()
	git, root := testenv.Tool(t, "git"), testenv.Root(t)
	if err := exec.Command(git, "-C", root, "cat-file", "-e", commit).Run(); err != nil {
		stop := t.Skipf
		if os.Getenv("CI") == "true" {
			stop = t.Fatalf
		}
		stop(`the release %s is not in this copy's history; a shallow clone needs "git fetch --unshallow"`, commit)
	}
	cache, err := os.UserCacheDir()
	check(t, err)
	dir := filepath.Join(cache, "trucon-releases", commit)
	if _, err := os.Stat(dir); err == nil {
		return dir
	}

	archive := output(t, exec.Command(git, "-C", root, "archive", "--format=zip", commit))
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	check(t, err)
	partial := dir + ".partial-" + rand.Text()
	defer os.RemoveAll(partial)
	check(t, os.CopyFS(partial, files))
	// Another run may have extracted the same commit meanwhile.
	if err := os.Rename(partial, dir); !errors.Is(err, fs.ErrExist) {
		check(t, err)
	}
	return dir
}

// command returns a call of pdpd that takes none of its settings from the test's environment.
func (b build) command(args ...string) *exec.Cmd {
	cmd := exec.Command(b.program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "PDPD_") })
	return cmd
}

// output returns the standard output of a command that must succeed.
func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, stdout, &stderr)
	}
	return stdout
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(data)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
