//go:build integration && unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// A newUser has Go's own settings and caches, a folder for programs, and none of pdpd's settings.
type newUser struct {
	t        *testing.T
	programs string
}

func (u newUser) command(dir, line string) *exec.Cmd {
	cmd := exec.CommandContext(u.t.Context(), "sh", "-ec", line)
	for _, setting := range os.Environ() {
		if !strings.HasPrefix(setting, "PDPD_") {
			cmd.Env = append(cmd.Env, setting)
		}
	}
	cmd.Env = append(cmd.Env, "GOBIN="+u.programs, "PATH="+u.programs+":"+os.Getenv("PATH"), "PDPD_LISTEN=127.0.0.1:0", "TMPDIR="+u.t.TempDir())
	// make has children, which must end with it.
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

func (u newUser) run(dir, line string) string {
	u.t.Helper()
	output, err := u.command(dir, line).CombinedOutput()
	if err != nil {
		u.t.Fatalf("%s: %v\n%s", line, err, output)
	}
	return string(output)
}

// tryDemo looks for what the binary must have brought along.
func tryDemo(p *process) {
	p.t.Helper()
	p.do(200, "GET /console/", "")
	p.start(`{"subject":"alice","object":"/src/acme/main.go","action":"write"}`)
	equal(p.t, "a link to the console", strings.Contains(readFile(p.t, p.stdout), p.url+"/console/"), true)
}

func readmeBlocks(t *testing.T, language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(readFile(t, "../README.md"), -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func TestInstallByTheReadme(t *testing.T) {
	u, root := newUser{t, t.TempDir()}, testenv.Root(t)
	u.run(root, "make build") // so that the time for a server to start is not spent on compiling
	var server *process
	for _, block := range readmeBlocks(t, "sh") {
		if strings.HasPrefix(block, "curl") {
			answer := u.run(root, strings.ReplaceAll(block, "http://127.0.0.1:8181", server.url))
			equal(t, "the answer", strings.TrimSpace(answer), strings.TrimSpace(readmeBlocks(t, "json")[0]))
			continue
		}
		for line := range strings.Lines(block) {
			switch {
			case strings.HasPrefix(line, "make test"): // which would come here again
				u.run(root, "make -n test")
			case strings.HasPrefix(line, "make run"):
				server = launch(t, u.command(root, line)).ready()
			case strings.HasPrefix(line, "pdpd serve --demo"):
				tryDemo(launch(t, u.command(t.TempDir(), line)).ready())
			default:
				u.run(root, line)
			}
		}
	}
	equal(t, "the version", strings.HasPrefix(u.run(u.programs, "./pdpd version"), "pdpd "), true)
}

func TestInstallFromAnArchive(t *testing.T) {
	u, folder := newUser{t, t.TempDir()}, t.TempDir()
	u.run(testenv.Root(t), fmt.Sprintf("go run ./internal/dist -version v9.9.9 -o '%s' %s/%s", folder, runtime.GOOS, runtime.GOARCH))
	u.run(folder, `tar -xzf *.tar.gz && cd trucon-v9.9.9-*/ && ./pdpd test policies && grep -q bbolt THIRD-PARTY.txt && mv pdpd "$GOBIN"`)
	equal(t, "the version", strings.HasPrefix(u.run(folder, "pdpd version"), "pdpd v9.9.9 "), true)
	equal(t, "built without cgo", strings.Contains(u.run(u.programs, "go version -m pdpd"), "CGO_ENABLED=0"), true)
	tryDemo(launch(t, u.command(t.TempDir(), "pdpd serve --demo")).ready())
}

func TestInstallAsALibrary(t *testing.T) {
	u, root, module := newUser{t, t.TempDir()}, testenv.Root(t), t.TempDir()
	check(t, os.WriteFile(filepath.Join(module, "main.go"), []byte(readmeBlocks(t, "go")[0]), 0o600))
	u.run(module, fmt.Sprintf(`go mod init scratch
		go mod edit -require github.com/trucon/trucon@v0.0.0 -replace 'github.com/trucon/trucon=%[1]s'
		cp -R '%[1]s/policies' '%[1]s/go.sum' .
		go build -mod=mod`, root))
	equal(t, "the decision", u.run(module, "./scratch"), "Permit\n")
	linked := regexp.MustCompile(`dep\t(\S+)`).FindAllStringSubmatch(u.run(module, "go version -m scratch"), -1)
	allowed := []string{
		"github.com/trucon/trucon", "golang.org/x/text", "github.com/klauspost/compress",
		"github.com/antchfx/xmlquery", "github.com/antchfx/xpath", "github.com/golang/groupcache", "golang.org/x/net",
	}
	for _, dependency := range linked {
		if name := dependency[1]; !slices.Contains(allowed, name) {
			t.Errorf("it links %s", name)
		}
	}
	equal(t, "it lists what it links", len(linked) > 0, true)
}
