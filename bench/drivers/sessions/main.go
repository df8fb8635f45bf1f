// Command sessions is the benchmark driver of usage control. It keeps a
// [population.Population] in the folder that is its argument.
//
// It reads commands as package driver describes. Each is a verb and whole numbers, and
// the first must be import. All times are in nanoseconds.
//
//	import SUBJECTS SESSIONS  fills a new store; replies with an empty line
//	start                     starts the sessions; replies: bytes of live heap gained
//	live                      replies: the number of live sessions
//	idle TIME                 replies: processor time used while idle for TIME, and by a collection
//	revoke FIRST STEP N       ends N sessions; replies for each: time to the acknowledgement, and to the end
//	restore FIRST STEP N      starts those sessions again; replies with an empty line
//	decide DECIDER TIME       decides for about TIME; replies: time for each decision
//	policy CLEARANCE          puts a revision of the policy in force; replies: time taken
//	stop                      stops the Service and closes its store; replies with an empty line
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/ucon"
)

func main() {
	debug.SetGCPercent(300) // as in "pdpd serve"
	s := &server{dir: driver.Folder()}
	driver.Serve(s.execute)
}

type server struct {
	dir        string
	population *population.Population
	sessions   int
	// deciders is nil until the first decide.
	deciders []decider
}

func (s *server) execute(line string, out io.Writer) error {
	verb, rest, _ := strings.Cut(line, " ")
	var n []int
	for word := range strings.FieldsSeq(rest) {
		number, err := strconv.Atoi(word)
		if err != nil {
			return err
		}
		n = append(n, number)
	}
	if (s.population == nil) != (verb == "import") {
		return errors.New("import must come first, and not again before stop")
	}
	ctx := context.Background()
	switch {
	case verb == "import" && len(n) == 2:
		return s.importSubjects(ctx, n[0], n[1], out)
	case verb == "start" && len(n) == 0:
		return s.start(ctx, out)
	case verb == "live" && len(n) == 0:
		return reply(out, int64(s.population.Stats().Sessions))
	case verb == "idle" && len(n) == 1:
		return idle(time.Duration(n[0]), out)
	case verb == "revoke" && len(n) == 3:
		return s.revoke(ctx, n[0], n[1], n[2], out)
	case verb == "restore" && len(n) == 3:
		return s.restore(ctx, n[0], n[1], n[2], out)
	case verb == "decide" && len(n) == 2:
		return s.decide(ctx, population.Decider(n[0]), time.Duration(n[1]), out)
	case verb == "policy" && len(n) == 1:
		return s.putPolicy(n[0], out)
	case verb == "stop" && len(n) == 0:
		return s.stop(out)
	}
	return errors.New("unknown command")
}

// reply writes numbers on one line.
func reply[T ~int64](out io.Writer, numbers ...T) error {
	words := make([]string, len(numbers))
	for i, number := range numbers {
		words[i] = strconv.FormatInt(int64(number), 10)
	}
	_, err := fmt.Fprintln(out, strings.Join(words, " "))
	return err
}

func (s *server) importSubjects(ctx context.Context, subjects, sessions int, out io.Writer) error {
	p, err := population.New(ctx, filepath.Join(s.dir, "store.db"), subjects, sessions)
	if err != nil {
		return err
	}
	s.population, s.sessions = p, sessions
	return reply[int64](out)
}

// start begins with no subject in memory, so the heap's gain includes the one that each session keeps there.
func (s *server) start(ctx context.Context, out io.Writer) error {
	before := driver.LiveHeap()
	if err := population.Parallel(ctx, population.ManyCallers, s.sessions, s.population.Start); err != nil {
		return err
	}
	return reply(out, driver.LiveHeap()-before)
}

func idle(length time.Duration, out io.Writer) error {
	debug.FreeOSMemory() // or the runtime would return the set-up's memory during the measurement
	ticking, err := processorTime(func() { time.Sleep(length) })
	if err != nil {
		return err
	}
	collecting, err := processorTime(runtime.GC)
	if err != nil {
		return err
	}
	return reply(out, ticking, collecting)
}

// processorTime returns how much the process uses during a call.
func processorTime(during func()) (time.Duration, error) {
	var before, after syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &before); err != nil {
		return 0, err
	}
	during()
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &after)
	return time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano()), err
}

// revoke replies only after the last revocation, so that the harness does not run between them.
func (s *server) revoke(ctx context.Context, first, step, n int, out io.Writer) error {
	times := make([][2]time.Duration, n)
	for i := range times {
		acknowledged, ended, err := revokeOne(ctx, s.population, first+i*step)
		if err != nil {
			return err
		}
		times[i] = [2]time.Duration{acknowledged, ended}
	}
	for _, t := range times {
		if err := reply(out, t[:]...); err != nil {
			return err
		}
	}
	return nil
}

// revokeOne suspends a session's subject. It returns the times from the start of that
// call to its return, and to the waking of a watcher.
func revokeOne(ctx context.Context, p *population.Population, session int) (acknowledged, ended time.Duration, err error) {
	id := p.ID(session)
	changed, err := p.WatchSession(population.PEP(), id)
	if err != nil {
		return 0, 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	woken := make(chan time.Time, 1)
	go func() {
		select {
		case <-changed:
		case <-ctx.Done():
		}
		woken <- time.Now()
	}()
	start := time.Now()
	if err := p.Suspend(session, true); err != nil {
		return 0, 0, err
	}
	acknowledged = time.Since(start)
	ended = (<-woken).Sub(start)
	s, err := p.Session(population.PEP(), id)
	if err == nil && s.Reason != ucon.ReasonDenied {
		err = fmt.Errorf("the session of a suspended subject is %s, with the reason %q", s.State, s.Reason)
	}
	return acknowledged, ended, errors.Join(err, ctx.Err())
}

func (s *server) restore(ctx context.Context, first, step, n int, out io.Writer) error {
	err := population.Parallel(ctx, population.ManyCallers, n, func(i int) error {
		if err := s.population.Suspend(first+i*step, false); err != nil {
			return err
		}
		return s.population.Start(first + i*step)
	})
	if err != nil {
		return err
	}
	return reply[int64](out)
}

// putPolicy times an upload, which returns once every session has been checked and the outcome is durable.
func (s *server) putPolicy(leastClearance int, out io.Writer) error {
	start := time.Now()
	if _, _, err := s.population.PutPolicy(population.Operator(), "", population.Policy(leastClearance)); err != nil {
		return err
	}
	return reply(out, time.Since(start))
}

func (s *server) stop(out io.Writer) error {
	if err := s.population.Close(); err != nil {
		return err
	}
	*s = server{dir: s.dir}
	return reply[int64](out)
}
