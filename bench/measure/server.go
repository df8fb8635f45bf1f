package measure

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A server is a process of ours that listens on the loopback interface.
type server struct {
	url string
	pid int
	// stop kills it, and may be called again.
	stop func()
}

var (
	listening = regexp.MustCompile(`listening.*?(127\.0\.0\.1:[1-9]\d*)`)
	complaint = regexp.MustCompile(`\b(WARN|ERROR)\b`)
)

// startServer runs a program that picks a free port, and waits until it has logged which.
// So load goes to no socket but that one.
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
	for lines := bufio.NewScanner(stderr); lines.Scan(); last = lines.Text() {
		if match := listening.FindStringSubmatch(lines.Text()); match != nil {
			go func() {
				passComplaints(match[1], lines)
				_, _ = io.Copy(io.Discard, stderr) // after a line that is too long
			}()
			return &server{"http://" + match[1], cmd.Process.Pid, stop}, nil
		}
	}
	stop()
	return nil, fmt.Errorf("%s did not start to listen; its last words were %.200q", filepath.Base(program), last)
}

// passComplaints logs a server's warnings and errors, which may explain a figure.
func passComplaints(address string, lines *bufio.Scanner) {
	for lines.Scan() {
		if complaint.Match(lines.Bytes()) {
			log.Printf("%s says: %s", address, lines.Bytes())
		}
	}
}
