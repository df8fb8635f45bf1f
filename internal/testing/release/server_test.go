package release

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// A server is a running "pdpd serve" or "pdpd gateway".
type server struct {
	t   *testing.T
	cmd *exec.Cmd
	url string
}

var listenAddress = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// start runs a server on a free port until the test ends, and waits until it is ready.
func (b build) start(t *testing.T, args ...string) *server {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	check(t, err)
	defer log.Close()
	s := &server{t: t, cmd: b.command(append(args, "--listen", "127.0.0.1:0")...)}
	s.cmd.Stderr = log
	check(t, s.cmd.Start())
	t.Cleanup(func() {
		s.kill()
		if t.Failed() {
			t.Logf("the log of %s:\n%s", s.cmd, readFile(t, log.Name()))
		}
	})
	testenv.Await(t, "the server's address", func() bool {
		s.url = listenAddress.FindString(readFile(t, log.Name()))
		return s.url != ""
	})
	s.await("", "GET /readyz", "ok")
	return s
}

// kill ends the server as a crash would.
func (s *server) kill() {
	_ = s.cmd.Process.Kill() // it may have ended already
	_ = s.cmd.Wait()
}

// stop ends the server in order.
func (s *server) stop() {
	s.t.Helper()
	check(s.t, s.cmd.Process.Signal(syscall.SIGTERM))
	check(s.t, s.cmd.Wait())
}

type response struct {
	status int
	header http.Header
	body   string
}

var client = &http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}

// send makes a request such as "GET /v1/tenants". Each of the headers is "Name: value".
func (s *server) send(token, request, body string, headers ...string) response {
	s.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	check(s.t, err)
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	if strings.HasPrefix(body, "{") {
		r.Header.Set("Content-Type", "application/json")
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	answer, err := client.Do(r)
	check(s.t, err)
	defer answer.Body.Close()
	data, err := io.ReadAll(answer.Body)
	check(s.t, err)
	return response{answer.StatusCode, answer.Header, string(data)}
}

// expect returns the body of a response that must have the status.
func (s *server) expect(status int, token, request, body string) string {
	s.t.Helper()
	got := s.send(token, request, body)
	if got.status != status {
		s.t.Fatalf("%s: status %d, want %d: %s", request, got.status, status, got.body)
	}
	return got.body
}

// await repeats a request until it succeeds with the text in its body.
func (s *server) await(token, request, text string) {
	s.t.Helper()
	testenv.Await(s.t, request+" to give "+text, func() bool {
		got := s.send(token, request, "")
		return got.status == http.StatusOK && strings.Contains(got.body, text)
	})
}

type object = map[string]any

// decode returns the JSON values in a text, with numbers as they are written. It returns nil for any other text.
func decode(text string) []any {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var values []any
	for {
		var value any
		err := decoder.Decode(&value)
		if errors.Is(err, io.EOF) {
			return values
		}
		if err != nil {
			return nil
		}
		values = append(values, value)
	}
}

// at returns what is at a path of members in a JSON value, or nil.
func at(value any, path ...string) any {
	for _, name := range path {
		members, _ := value.(object)
		value = members[name]
	}
	return value
}

// member returns the string or number at a path of members in a JSON text, or "".
func member(text string, path ...string) string {
	for _, value := range decode(text) {
		switch value := at(value, path...).(type) {
		case string:
			return value
		case json.Number:
			return value.String()
		}
	}
	return ""
}

// keyedByData has the members whose own members are named by users' data, and not by the product.
var keyedByData = map[string]bool{
	"attributes": true, "tenantAttributes": true, "temporary": true, "roles": true, "duties": true,
	"given": true, "notRebuilt": true,
}
