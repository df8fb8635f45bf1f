package client_test

import (
	"bufio"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// A module is a program in a module of its own, to which internal packages are closed.
type module struct {
	t   *testing.T
	dir string
}

// buildModule builds a program in testdata against this clone, without the network. It
// requires the versions that the clone does, since those are in the module cache.
func buildModule(t *testing.T, program string) module {
	m, root := module{t, t.TempDir()}, testenv.Root(t)
	for _, file := range []string{filepath.Join(root, "go.mod"), filepath.Join(root, "go.sum"), filepath.Join("testdata", program, "main.go")} {
		check(os.WriteFile(filepath.Join(m.dir, filepath.Base(file)), must(os.ReadFile(file)), 0o600))
	}
	m.run("go", "mod", "edit", "-module=scratch", "-require=github.com/trucon/trucon@v0.0.0", "-replace=github.com/trucon/trucon="+root)
	m.run("go", "build", "-o", m.program())
	return m
}

// program has the extension that Windows needs, which other systems ignore.
func (m module) program() string { return filepath.Join(m.dir, "scratch.exe") }

func (m module) command(name string, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(m.t.Context(), name, arguments...)
	cmd.Dir, cmd.Env = m.dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	return cmd
}

func (m module) run(name string, arguments ...string) string {
	m.t.Helper()
	output, err := m.command(name, arguments...).CombinedOutput()
	if err != nil {
		m.t.Fatalf("%s %q: %v\n%s", name, arguments, err, output)
	}
	return string(output)
}

func TestAnotherModuleRunsInProcess(t *testing.T) {
	m := buildModule(t, "inprocess")
	const want = `memory: 200 OK, 2 sessions
memory: denied; "Chapter 1", then unexpected EOF; 403 Forbidden
bolt: 200 OK, 2 sessions
bolt: denied; "Chapter 1", then unexpected EOF; 403 Forbidden
`
	if got := m.run(m.program(), t.TempDir()); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestAnotherModuleCallsAServer(t *testing.T) {
	m, p := buildModule(t, "remote"), newPDP()
	defer p.close()
	server := httptest.NewServer(p.handler)
	defer server.Close()

	cmd := m.command(m.program(), server.URL, p.token.Secret)
	cmd.Stderr = t.Output()
	lines := bufio.NewScanner(must(cmd.StdoutPipe()))
	check(cmd.Start())
	if !lines.Scan() || lines.Text() != "started" {
		t.Errorf("the first line is %q", lines.Text())
	}
	p.dismiss()
	if !lines.Scan() || !strings.HasPrefix(lines.Text(), "access revoked: denied") {
		t.Errorf("the second line is %q", lines.Text())
	}
	check(cmd.Wait())

	packages := strings.Fields(m.run("go", "list", "-deps"))
	t.Logf("it links %d packages", len(packages))
	heavy := regexp.MustCompile(`hdfs|krb5|grpc|protobuf|mongo|nats|bbolt`)
	for _, name := range packages {
		if heavy.MatchString(name) {
			t.Errorf("it links %s", name)
		}
	}
}
