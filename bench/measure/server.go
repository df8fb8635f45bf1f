package measure

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// A server is a process of ours that listens on the loopback interface.
type server struct {
	url string
	pid int
	// stop kills it, and may be called again.
	stop func()
}

var (
	listening      = regexp.MustCompile(`listening.*?(127\.0\.0\.1:[1-9]\d*)`)
	warningOrError = regexp.MustCompile(`\b(WARN|ERROR)\b`)
)

// startServer runs a program that picks a free port, and waits until it has logged which.
// That way load can reach no other server.
func startServer(ctx context.Context, program string, arguments ...string) (*server, error) {
	ctx, cancel := context.WithCancel(ctx)
	cmd := exec.CommandContext(ctx, program, arguments...)
	cmd.Dir = filepath.Dir(program)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PDPD_") })
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		cancel()
		return nil, err
	}
	stop := func() {
		cancel()
		_ = cmd.Wait() // It says only that the process was killed.
	}
	defer time.AfterFunc(time.Minute, cancel).Stop()
	last := ""
	lines := bufio.NewScanner(stderr)
	for lines.Scan() {
		last = lines.Text()
		if match := listening.FindStringSubmatch(last); match != nil {
			go func() {
				logWarnings(match[1], lines)
				_, _ = io.Copy(io.Discard, stderr) // after a line that is too long
			}()
			return &server{"http://" + match[1], cmd.Process.Pid, stop}, nil
		}
	}
	stop()
	return nil, fmt.Errorf("%s did not start to listen; its last line was %.200q", filepath.Base(program), last)
}

// logWarnings logs a server's warnings and errors, which may explain a figure.
func logWarnings(address string, lines *bufio.Scanner) {
	for lines.Scan() {
		if warningOrError.Match(lines.Bytes()) {
			log.Printf("%s says: %s", address, lines.Bytes())
		}
	}
}

// pooledClient keeps an idle connection for each of many callers.
var pooledClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 1_000}}

// A client calls a server, with a token if it has one.
type client struct{ url, token string }

// open takes a route such as "GET /v1/tenants", and requires success.
func (c *client) open(ctx context.Context, route string, body io.Reader, size int64) (io.ReadCloser, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, body)
	if err != nil {
		return nil, err
	}
	request.ContentLength = size
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := pooledClient.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode/100 != 2 {
		defer response.Body.Close()
		cause, _ := io.ReadAll(response.Body)
		return nil, fmt.Errorf("%s: %s: %.200q", route, response.Status, cause)
	}
	return response.Body, nil
}

func (c *client) call(ctx context.Context, route, body string) ([]byte, error) {
	answer, err := c.open(ctx, route, strings.NewReader(body), int64(len(body)))
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	return io.ReadAll(answer)
}

// operatorClient returns the operator's client of a pdpd with that data folder.
func operatorClient(s *server, data string) (client, error) {
	token, err := os.ReadFile(filepath.Join(data, "admin-token"))
	return client{s.url, strings.TrimSpace(string(token))}, err
}

// memoryMegabytes returns the megabytes in a field of a process's status, or NaN if the system does not report it.
func memoryMegabytes(pid int, field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	match := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return math.NaN()
	}
	kibibytes, _ := strconv.ParseFloat(string(match[1]), 64) // they are digits
	return kibibytes * 1024 / megabyte
}

// processorTimes returns the seconds of processor time that each process uses during a call.
func processorTimes(pids []int, during func() error) ([]float64, error) {
	spent := make([]float64, len(pids))
	add := func(sign float64) error {
		for i, pid := range pids {
			// This is Linux's clock_getcpuclockid. /proc has only hundredths of a second.
			var used unix.Timespec
			if err := unix.ClockGettime(int32(^pid<<3|2), &used); err != nil {
				return fmt.Errorf("the processor time of process %d: %w", pid, err)
			}
			spent[i] += sign * time.Duration(used.Nano()).Seconds()
		}
		return nil
	}
	if err := add(-1); err != nil {
		return nil, err
	}
	if err := during(); err != nil {
		return nil, err
	}
	return spent, add(1)
}
