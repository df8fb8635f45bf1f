// Package driver wraps an engine in a process that the harness controls, so
// that no engine shares a heap or a garbage collector with another.
//
// A driver's argument is a workload's folder. It reads a command from each line
// of its input, and exits at the end of that, or on any error:
//
//	load                 replies: nanoseconds taken, bytes of live heap gained
//	answer FORM N        replies with a line for each of the first N requests
//	run FORM NANOS       replies: decisions made, nanoseconds taken, allocations
//	run FORM NANOS CORES the same, with that many threads on that many cores
//
// Driver.java speaks the same protocol, but counts no allocations and has one thread.
package driver

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"
)

// A Form is the format of requests and answers.
type Form string

// The forms.
const (
	// Parsed is the engine's own representation of a request. An answer is the decision and the identifiers
	// of the obligations, with spaces between them.
	Parsed Form = "parsed"
	// XML and JSON are documents. An answer is the Response.
	XML  Form = "xml"
	JSON Form = "json"
)

// A Job is a workload's requests in one Form, ready to be decided.
type Job struct {
	Len int
	// Run is what is timed. It decides request i, and may write to buffer, which belongs to the calling thread.
	Run func(i int, buffer *[]byte) error
	// Answer decides request i, and returns the outcome.
	Answer func(i int) (string, error)
}

// An Engine has loaded a workload's policies, and prepares its requests.
type Engine func(Form) (Job, error)

// Main serves the protocol of an engine on standard input and output.
func Main(load func(dir string) (Engine, error)) {
	dir := Folder()
	s := server{load: func() (Engine, error) { return load(dir) }, jobs: map[Form]*runner{}}
	Serve(s.execute)
}

// Folder returns the driver's one argument, or exits if there is none.
func Folder() string {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage:", os.Args[0], "FOLDER")
		os.Exit(2)
	}
	return os.Args[1]
}

// Serve executes each line of standard input, with standard output for the replies. It exits at the first error.
func Serve(execute func(command string, out io.Writer) error) {
	for commands := bufio.NewScanner(os.Stdin); commands.Scan(); {
		if err := execute(commands.Text(), os.Stdout); err != nil {
			fmt.Fprintf(os.Stderr, "%q: %v\n", commands.Text(), err)
			os.Exit(1)
		}
	}
}

type server struct {
	load   func() (Engine, error)
	engine Engine
	jobs   map[Form]*runner
}

func (s *server) execute(command string, out io.Writer) (err error) {
	if command == "load" {
		before, start := LiveHeap(), time.Now()
		if s.engine, err = s.load(); err != nil {
			return err
		}
		took := time.Since(start)
		_, err = fmt.Fprintln(out, took.Nanoseconds(), LiveHeap()-before)
		return err
	}
	var (
		verb     string
		form     Form
		n, cores int
	)
	words, _ := fmt.Sscan(command, &verb, &form, &n, &cores) // the last is optional
	if words < 3 || s.engine == nil {
		return errors.New("want load, and then a verb, a form and a number")
	}
	if s.jobs[form] == nil {
		job, err := s.engine(form)
		if err != nil {
			return err
		}
		s.jobs[form] = &runner{Job: job}
		runtime.GC()
	}
	switch verb {
	case "answer":
		return s.jobs[form].answer(n, out)
	case "run":
		return s.jobs[form].run(time.Duration(n), cores, out)
	}
	return fmt.Errorf("unknown verb %q", verb)
}

// LiveHeap returns the bytes of this process's heap that are live after a collection.
func LiveHeap() int64 {
	// The second collection empties the pools.
	runtime.GC()
	runtime.GC()
	return int64(memStats().HeapAlloc)
}

func memStats() *runtime.MemStats {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return &stats
}

// A runner cycles through a Job's requests. Each run starts where the last one
// stopped, so that a slow engine does not see only the first few.
type runner struct {
	Job
	next int
}

func (r *runner) answer(n int, out io.Writer) error {
	for i := range n {
		answer, err := r.Answer(i)
		if err != nil {
			return fmt.Errorf("request %d: %w", i+1, err)
		}
		if _, err := fmt.Fprintln(out, strings.ReplaceAll(answer, "\n", " ")); err != nil {
			return err
		}
	}
	return nil
}

// run decides for about as long as limit. If cores is 0 it uses one thread, and leaves
// the other cores to the collector.
func (r *runner) run(limit time.Duration, cores int, out io.Writer) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	threads := max(cores, 1)
	counts, errs, allocations := make([]int, threads), make([]error, threads), uint64(0)
	var wg sync.WaitGroup
	start := time.Now()
	for t := range threads {
		wg.Go(func() {
			before := memStats().Mallocs
			counts[t], errs[t] = r.loop(r.next+t*r.Len/threads, start, limit)
			if t == 0 {
				allocations = memStats().Mallocs - before
			}
		})
	}
	wg.Wait()
	took, total := time.Since(start), 0
	for _, count := range counts {
		total += count
	}
	r.next += counts[0]
	_, err := fmt.Fprintln(out, total, took.Nanoseconds(), allocations)
	return errors.Join(append(errs, err)...)
}

// loop decides until limit has passed since start. It reads the clock only between
// batches, which grow until the cost of that is negligible.
func (r *runner) loop(from int, start time.Time, limit time.Duration) (count int, err error) {
	var buffer []byte
	for i, batch := from%r.Len, 1; ; {
		for range batch {
			if err := r.Run(i, &buffer); err != nil {
				return 0, fmt.Errorf("request %d: %w", i+1, err)
			}
			i++
			if i == r.Len {
				i = 0
			}
		}
		count += batch
		switch elapsed := time.Since(start); {
		case elapsed >= limit:
			return count, nil
		case elapsed < limit/500:
			batch *= 2
		}
	}
}
