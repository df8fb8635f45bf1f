package main

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"pdpd": main}) }

// TestScripts runs each script in a copy of testdata/fixture.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			// The race detector would otherwise idle for a second at each exit.
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Setenv("PDPD_LISTEN", "127.0.0.1:0")
			env.Values[daemonKey{}] = new(daemon)
			return os.CopyFS(env.WorkDir, os.DirFS(filepath.Join("testdata", "fixture")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "encode": encode, "pad": pad, "server": server,
		},
	})
}

// exits STATUS ARG... runs pdpd, and requires an exit status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status, err := 0, ts.Exec("pdpd", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// encode utf-8|utf-16le|utf-16be FILE rewrites a file with a byte-order mark and CRLF.
func encode(ts *testscript.TestScript, _ bool, args []string) {
	text := "\ufeff" + strings.ReplaceAll(ts.ReadFile(args[1]), "\n", "\r\n")
	data := []byte(text)
	if order, wide := map[string]binary.ByteOrder{"utf-16le": binary.LittleEndian, "utf-16be": binary.BigEndian}[args[0]]; wide {
		var err error
		data, err = binary.Append(nil, order, utf16.Encode([]rune(text)))
		ts.Check(err)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), data, 0o600))
}

// pad SIZE FILE fills a file up with spaces.
func pad(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.Atoi(args[0])
	ts.Check(err)
	text := ts.ReadFile(args[1])
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), []byte(text+strings.Repeat(" ", size-len(text))), 0o600))
}

// A daemon is the "pdpd serve" of one script. Unlike a script's own background
// commands, it lets the script wait for a line of its log.
type daemon struct {
	process *exec.Cmd
	log     *bufio.Scanner
	url     string
}

type daemonKey struct{}

// server is the script command for the daemon:
//
//	server start ARG...     wait until it listens; stderr has its log so far
//	server await REGEXP     wait for a line of the log; stderr has all up to it
//	server get PATH         stdout has the status and the body
//	server post PATH FILE   likewise
//	server signal HUP|INT|TERM
//	server wait             stdout has how it ended; stderr the rest of the log
func server(ts *testscript.TestScript, _ bool, args []string) {
	d := ts.Value(daemonKey{}).(*daemon)
	switch args[0] {
	case "start":
		d.start(ts, args[1:])
	case "await":
		d.await(ts, args[1])
	case "get":
		d.fetch(ts, http.MethodGet, args[1], "")
	case "post":
		d.fetch(ts, http.MethodPost, args[1], ts.ReadFile(args[2]))
	case "signal":
		signals := map[string]os.Signal{"HUP": syscall.SIGHUP, "INT": syscall.SIGINT, "TERM": syscall.SIGTERM}
		ts.Check(d.process.Process.Signal(signals[args[1]]))
	case "wait":
		for d.log.Scan() {
			fmt.Fprintln(ts.Stderr(), d.log.Text())
		}
		_ = d.process.Wait()
		fmt.Fprintln(ts.Stdout(), d.process.ProcessState)
	default:
		ts.Fatalf("unknown action %q", args[0])
	}
}

func (d *daemon) start(ts *testscript.TestScript, args []string) {
	process := exec.Command("pdpd", append([]string{"serve"}, args...)...)
	process.Dir = ts.MkAbs(".")
	for _, name := range []string{"GOCOVERDIR", "GORACE", "SYSTEMROOT", "TMPDIR", "TMP", "PDPD_ADMIN_TOKEN", "PDPD_LISTEN", "PDPD_LOG_FORMAT"} {
		process.Env = append(process.Env, name+"="+ts.Getenv(name))
	}
	log, err := process.StderrPipe()
	ts.Check(err)
	ts.Check(process.Start())
	watchdog := time.AfterFunc(2*time.Minute, func() { _ = process.Process.Kill() })
	ts.Defer(func() {
		watchdog.Stop()
		_ = process.Process.Kill()
		_ = process.Wait()
	})
	d.process, d.log = process, bufio.NewScanner(log)
	d.url = d.await(ts, `http://127\.0\.0\.1:\d+`)
}

func (d *daemon) await(ts *testscript.TestScript, pattern string) (match string) {
	wanted := regexp.MustCompile(pattern)
	for match == "" {
		if !d.log.Scan() {
			ts.Fatalf("the log ended without %q", pattern)
		}
		fmt.Fprintln(ts.Stderr(), d.log.Text())
		match = wanted.FindString(d.log.Text())
	}
	return match
}

func (d *daemon) fetch(ts *testscript.TestScript, method, path, body string) {
	request, err := http.NewRequest(method, d.url+path, strings.NewReader(body))
	ts.Check(err)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	ts.Check(err)
	defer response.Body.Close()
	fmt.Fprintln(ts.Stdout(), response.Status)
	_, err = io.Copy(ts.Stdout(), response.Body)
	ts.Check(err)
}
