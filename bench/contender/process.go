package contender

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/bench/driver"
)

// A Process is a running driver. It shares our standard error.
type Process struct {
	Contender
	cmd *exec.Cmd
	in  io.WriteCloser
	out *bufio.Reader
}

// A Load is the cost of loading a workload's policies.
type Load struct {
	Time time.Duration
	// Heap is the bytes that stay live after a collection.
	Heap int64
}

// A Sample is the cost of one decision, as the mean over a run.
type Sample struct{ Nanoseconds, Allocations float64 }

func (p *Program) start(ctx context.Context, argument string) (*Process, error) {
	cmd := exec.CommandContext(ctx, p.command[0], slices.Concat(p.command[1:], []string{argument})...)
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return &Process{p.Contender, cmd, in, bufio.NewReader(out)}, nil
}

// Start runs p, and has it load the workload in dir.
func (p *Program) Start(ctx context.Context, dir string) (*Process, Load, error) {
	var load Load
	process, err := p.start(ctx, dir)
	if err != nil {
		return nil, load, err
	}
	if err := process.askNumbers("load", &load.Time, &load.Heap); err != nil {
		process.Close()
		return nil, load, err
	}
	return process, load, nil
}

// Close ends the process, and waits for that.
func (p *Process) Close() {
	// The errors add nothing: a driver that failed has logged why, and its last command has returned an error.
	_ = p.in.Close()
	_ = p.cmd.Wait()
}

// Answers returns the answers to the first n requests.
func (p *Process) Answers(form driver.Form, n int) ([]string, error) {
	return p.ask(fmt.Sprintf("answer %s %d\n", form, n), '\n', n)
}

// Run decides on one thread for about as long as limit. If cores is not 0, a
// driver in Go uses only that many cores, with a thread on each.
func (p *Process) Run(form driver.Form, limit time.Duration, cores int) (Sample, error) {
	var count, nanoseconds, allocations float64
	err := p.askNumbers(fmt.Sprintf("run %s %d %d", form, limit, cores), &count, &nanoseconds, &allocations)
	return Sample{nanoseconds / count, allocations / count}, err
}

// askNumbers sends a command, and reads the numbers of its one line of reply.
func (p *Process) askNumbers(command string, into ...any) error {
	replies, err := p.ask(command+"\n", '\n', 1)
	if err != nil {
		return err
	}
	if _, err := fmt.Sscan(replies[0], into...); err != nil {
		return fmt.Errorf("%s replied %.100q to %q: %w", p.Title, replies[0], command, err)
	}
	return nil
}

// ask sends a message, and reads n replies that each end with the byte end.
func (p *Process) ask(message string, end byte, n int) ([]string, error) {
	stopped := func(err error) error { return fmt.Errorf("%s stopped at %.40q: %w", p.Title, message, err) }
	if _, err := io.WriteString(p.in, message); err != nil {
		return nil, stopped(err)
	}
	replies := make([]string, n)
	for i := range replies {
		reply, err := p.out.ReadString(end)
		if err != nil {
			return nil, stopped(err)
		}
		replies[i] = strings.TrimSuffix(reply, string(end))
	}
	return replies, nil
}
