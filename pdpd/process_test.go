package main

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// processTimeout ends a process that hangs, and so whatever waits for it.
const processTimeout = 2 * time.Minute

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(data)
}

func requireUnix(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs signals and a POSIX shell")
	}
}

// command returns a command that has none of the developer's settings or proxies.
func command(t *testing.T, name string, args ...string) *exec.Cmd {
	cmd, home := exec.CommandContext(t.Context(), name, args...), t.TempDir()
	cmd.Env = []string{"PDPD_LISTEN=127.0.0.1:0", "GORACE=atexit_sleep_ms=0", "HOME=" + home, "TMPDIR=" + home, "TMP=" + home}
	for _, name := range []string{"PATH", "GOCOVERDIR", "SYSTEMROOT"} {
		cmd.Env = append(cmd.Env, name+"="+os.Getenv(name))
	}
	return cmd
}

// run runs pdpd to its end, and requires an exit status and a text in its output.
func run(t *testing.T, status int, text string, args ...string) {
	t.Helper()
	cmd := command(t, "pdpd", args...)
	output, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		check(t, err)
	}
	if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(output), text) {
		t.Fatalf("pdpd %s: %v, want %d and %q in:\n%s", args, cmd.ProcessState, status, text, output)
	}
}

// A process is a running "pdpd serve", with a client that is its operator.
type process struct {
	client
	cmd    *exec.Cmd
	stdout string // a file

	mu     sync.Mutex
	logged *sync.Cond
	log    strings.Builder
	ended  bool
}

func serve(t *testing.T, args ...string) *process {
	t.Helper()
	return launch(t, command(t, "pdpd", append([]string{"serve"}, args...)...)).ready()
}

func launch(t *testing.T, cmd *exec.Cmd) *process {
	p := &process{client: client{t: t}, cmd: cmd, stdout: filepath.Join(t.TempDir(), "stdout")}
	p.logged = sync.NewCond(&p.mu)
	stdout, err := os.Create(p.stdout)
	check(t, err)
	defer stdout.Close()
	cmd.Stdout = stdout
	log, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	watchdog := time.AfterFunc(processTimeout, p.kill)
	t.Cleanup(func() {
		watchdog.Stop()
		p.kill()
		p.wait()
	})
	go p.readLog(bufio.NewReader(log))
	return p
}

func (p *process) readLog(log *bufio.Reader) {
	for ended := false; !ended; {
		line, err := log.ReadString('\n')
		ended = err != nil
		p.mu.Lock()
		p.log.WriteString(line)
		p.ended = ended
		p.mu.Unlock()
		p.logged.Broadcast()
	}
}

func (p *process) ready() *process {
	p.t.Helper()
	p.url = p.await(`(http://127\.0\.0\.1:\d+)`)
	p.token = strings.TrimSpace(readFile(p.t, p.await(`token" from=(\S+)`)))
	return p
}

// await waits for a pattern in the log, and returns its last group.
func (p *process) await(pattern string) string {
	p.t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	for wanted := regexp.MustCompile(pattern); ; p.logged.Wait() {
		if match := wanted.FindStringSubmatch(p.log.String()); match != nil {
			return match[len(match)-1]
		}
		if p.ended {
			p.t.Fatalf("the log ended without %q:\n%s", pattern, &p.log)
		}
	}
}

func (p *process) kill() { _ = p.cmd.Process.Kill() }

// wait returns the exit status, which is -1 after a kill.
func (p *process) wait() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !p.ended {
		p.logged.Wait()
	}
	_ = p.cmd.Wait()
	if strings.Contains(p.log.String(), "DATA RACE") {
		p.t.Errorf("the log is:\n%s", &p.log)
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) stop() {
	p.t.Helper()
	requireUnix(p.t)
	check(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	equal(p.t, "exit status", p.wait(), 0)
}

// shell runs commands as if they were pasted, and returns what they print.
func shell(t *testing.T, commands string, environment ...string) string {
	t.Helper()
	requireUnix(t)
	testenv.Tool(t, "curl")
	cmd := command(t, "sh", "-ec", commands)
	cmd.Env = append(cmd.Env, environment...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s\n%v:\n%s", commands, err, output)
	}
	return string(output)
}
