package api

import (
	"cmp"
	"encoding/json"
	"sync"
)

// maxReportedFaults is how many bad lines an import names. The rest are only counted.
const maxReportedFaults = 1000

// totals are how far an import has come for good.
type totals struct {
	// Lines counts the blank ones too, so that it says where to resume.
	Lines    int  `json:"lines"`
	Imported int  `json:"imported"`
	Failed   int  `json:"failed"`
	Done     bool `json:"done,omitempty"`
	// Error is why it has stopped early.
	Error string `json:"error,omitempty"`
}

type lineFault struct {
	Line  int    `json:"line"`
	Field string `json:"field,omitempty"`
	Error string `json:"error"`
}

// A report is the answer to an import. Many clients read nothing until they have
// sent everything, so the import must never wait for its report: that has a
// goroutine of its own, and a queue with room for all that must be said.
type report struct {
	out     stream
	queue   chan any
	sending sync.WaitGroup
	started bool
	err     error // of sending
}

// queuedProgress is how many lines may be waiting for one of progress to join them.
const queuedProgress = 16

func newReport(out stream) *report {
	return &report{out: out, queue: make(chan any, maxReportedFaults+queuedProgress+1)}
}

func (r *report) fault(line int, err error) {
	p := problemOf(err)
	r.add(lineFault{line, p.Field, p.Detail})
}

func (r *report) progress(t totals) {
	if len(r.queue) < queuedProgress {
		r.add(t)
	}
}

func (r *report) add(line any) {
	if !r.started {
		r.started = true
		r.out.w.Header().Set("Content-Type", jsonLines)
		_ = r.out.control.EnableFullDuplex() // it fails only where it is not needed
		r.sending.Go(r.send)
	}
	r.queue <- line
}

// send has no deadline until finish sets one.
func (r *report) send() {
	for line := range r.queue {
		data, err := json.Marshal(line)
		if r.err = cmp.Or(r.err, err); r.err == nil {
			r.err = r.out.flush(append(data, '\n'))
		}
	}
}

// finish sends the last line, unless a failure can still have a status of its own.
func (r *report) finish(t totals, failure error) error {
	if failure != nil && !r.started {
		return failure
	}
	if t.Done = failure == nil; !t.Done {
		t.Error = problemOf(failure).Detail
	}
	r.add(t)
	close(r.queue)
	r.out.limitWrite(r.out.WriteStall)
	r.sending.Wait()
	return cmp.Or(failure, r.err)
}
