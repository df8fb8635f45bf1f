package api

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"sync"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/internal/http/intake"
	"github.com/trucon/trucon/ucon"
)

// Limits on one batch of an import.
const (
	batchLines = 1000
	batchBytes = 4 << 20
)

// An importer reads JSON Lines, and imports them in batches.
type importer struct {
	*call
	text   *textReader
	lines  *bufio.Reader
	report *importReport

	linesRead int
	totals    importTotals
	batch     []importLine
	batchSize int
}

type importLine struct {
	number int
	text   []byte
	err    error
}

func importLines(c *call) error {
	// An empty import checks the caller's permission before the body is read.
	if _, err := c.Service.Import(c.caller, nil); err != nil {
		return err
	}
	if err := c.checkUncompressed(); err != nil {
		return err
	}
	c.guardBody(batchBytes + MaxJSONBytes)
	s := c.stream()
	defer s.close()
	text, err := newTextReader(s, c.r.Header.Get("Content-Type"))
	if err != nil {
		return err
	}
	im := importer{call: c, text: text, lines: bufio.NewReaderSize(text, 64<<10), report: newImportReport(s)}
	err = im.run()
	return im.report.finish(im.totals, err)
}

func (im *importer) run() error {
	for {
		line, tooLong, err := im.readLine()
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if tooLong || len(line) > 0 {
			im.add(line, tooLong)
		}
		if errors.Is(err, io.EOF) {
			return im.commit()
		}
		// A streaming client may be waiting for the result of what it has sent so far.
		paused := im.r.ContentLength < 0 && im.lines.Buffered() == 0
		if paused || len(im.batch) == batchLines || im.batchSize >= batchBytes {
			if err := im.commit(); err != nil {
				return err
			}
			im.report.addProgress(im.totals)
		}
	}
}

// readLine returns the next line. It discards the whole of one that is too long.
func (im *importer) readLine() (line []byte, tooLong bool, err error) {
	for {
		part, err := im.lines.ReadSlice('\n')
		tooLong = tooLong || len(line)+len(part) > MaxJSONBytes+len("\r\n")
		if !tooLong {
			line = append(line, part...)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, tooLong || len(bytes.TrimRight(line, "\r\n")) > MaxJSONBytes, err
		}
	}
}

func (im *importer) add(line []byte, tooLong bool) {
	im.linesRead++
	switch {
	case tooLong:
		im.batch = append(im.batch, importLine{number: im.linesRead, err: invalid("line", "is longer than the limit of %d bytes", MaxJSONBytes)})
	case !isBlank(line):
		im.batch = append(im.batch, importLine{number: im.linesRead, text: line})
		im.batchSize += len(line)
	}
}

// parseBatch returns a definition for each valid line, and notes the errors of the others.
func (im *importer) parseBatch() (definitions []ucon.Definition, err error) {
	err = intake.Parse(context.WithoutCancel(im.r.Context()), im.Service, im.caller, "", im.batchSize, func(ctx context.Context) error {
		for i := range im.batch {
			if err := fair.Pace(ctx); err != nil {
				return err
			}
			line := &im.batch[i]
			if line.err != nil {
				continue
			}
			var d ucon.Definition
			if d, line.err = im.parseLine(line.text); line.err == nil {
				definitions = append(definitions, d)
			}
		}
		return nil
	})
	return definitions, err
}

func (im *importer) parseLine(line []byte) (d ucon.Definition, err error) {
	if err := im.text.validate("line", line); err != nil {
		return d, err
	}
	var subject, object *string
	m := definitionMembers(&d)
	m["subject"], m["object"] = &subject, &object
	// Concatenated files may have a byte-order mark at the start of any line.
	if err := m.decode("line", bytes.TrimPrefix(line, []byte("\uFEFF"))); err != nil {
		return d, err
	}
	switch {
	case (subject == nil) == (object == nil):
		return d, invalid("subject", "a line needs either this or object")
	case subject != nil:
		d.Kind, d.ID = ucon.Subject, *subject
	default:
		d.Kind, d.ID = ucon.Object, *object
	}
	return d, nil
}

// commit imports the batch, and reports its errors in line order.
func (im *importer) commit() error {
	if err := im.reauthenticate(); err != nil {
		return err
	}
	definitions, err := im.parseBatch()
	if err != nil {
		return err
	}
	refusals, err := im.Service.Import(im.caller, definitions)
	if err != nil {
		return err
	}
	for _, line := range im.batch {
		if line.err == nil {
			line.err, refusals = refusals[0], refusals[1:]
		}
		if line.err == nil {
			im.totals.Imported++
			continue
		}
		im.totals.Failed++
		if im.totals.Failed <= maxReportedErrors {
			im.report.addError(line.number, line.err)
		}
	}
	im.totals.Lines = im.linesRead
	im.batch, im.batchSize = nil, 0
	im.releaseBody()
	return nil
}

// maxReportedErrors is how many invalid lines an import reports. The rest are only counted.
const maxReportedErrors = 1000

// importTotals count the lines whose outcome is committed.
type importTotals struct {
	// Lines counts the blank ones too, so that it says where to resume.
	Lines    int  `json:"lines"`
	Imported int  `json:"imported"`
	Failed   int  `json:"failed"`
	Done     bool `json:"done,omitempty"`
	// Error is why the import stopped early.
	Error string `json:"error,omitempty"`
}

type lineError struct {
	Line  int    `json:"line"`
	Field string `json:"field,omitempty"`
	Error string `json:"error"`
}

// An importReport writes the response to an import. Many clients read nothing until they
// have sent everything, so the import must never block on writing. The report therefore has
// its own goroutine, and a queue with room for every error and the last line.
type importReport struct {
	out     stream
	queue   chan any
	sending sync.WaitGroup
	started bool
	err     error // the first error in sending
}

// maxQueuedForProgress is the queue length from which progress lines are dropped.
const maxQueuedForProgress = 16

func newImportReport(out stream) *importReport {
	return &importReport{out: out, queue: make(chan any, maxReportedErrors+maxQueuedForProgress+1)}
}

func (r *importReport) addError(line int, err error) {
	p := toProblem(err)
	r.add(lineError{line, p.Field, p.Detail})
}

func (r *importReport) addProgress(t importTotals) {
	if len(r.queue) < maxQueuedForProgress {
		r.add(t)
	}
}

func (r *importReport) add(line any) {
	if !r.started {
		r.started = true
		r.out.w.Header().Set("Content-Type", jsonLines)
		_ = r.out.control.EnableFullDuplex() // it fails only where it is not needed
		r.sending.Go(r.send)
	}
	r.queue <- line
}

// send writes the queued lines, and after an error only drains the queue. It has no
// deadline until finish sets one.
func (r *importReport) send() {
	for line := range r.queue {
		if r.err == nil {
			r.err = r.write(line)
		}
	}
}

func (r *importReport) write(line any) error {
	data, err := json.Marshal(line)
	if err != nil {
		return err
	}
	return r.out.flush(append(data, '\n'))
}

// finish sends the last line. If the import has failed before anything was sent, it only
// returns the failure, which can then have a status code of its own.
func (r *importReport) finish(t importTotals, failure error) error {
	if failure != nil && !r.started {
		return failure
	}
	if failure != nil {
		t.Error = toProblem(failure).Detail
	} else {
		t.Done = true
	}
	r.add(t)
	close(r.queue)
	r.out.setWriteTimeout(r.out.WriteStall)
	r.sending.Wait()
	if failure != nil {
		return failure
	}
	return r.err
}
