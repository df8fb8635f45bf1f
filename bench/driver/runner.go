package driver

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync"
	"time"
)

// A runner goes round a Job's requests. Each run starts where the last one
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

// run with no cores given has one thread, and leaves the other cores to the collector.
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

// loop reads the clock between batches, which grow until that costs nothing.
func (r *runner) loop(from int, start time.Time, limit time.Duration) (count int, err error) {
	var buffer []byte
	for i, batch := from%r.Len, 1; ; {
		for range batch {
			if err := r.Run(i, &buffer); err != nil {
				return 0, fmt.Errorf("request %d: %w", i+1, err)
			}
			if i++; i == r.Len {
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
