package main

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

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
