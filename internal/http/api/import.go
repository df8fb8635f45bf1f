package api

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/trucon/trucon/ucon"
)

// The most that an import hands to the Service at a time.
const (
	batchLines = 1000
	batchBytes = 4 << 20
)

// An importer reads JSON Lines, and carries them out in batches.
type importer struct {
	*call
	text   *text
	lines  *bufio.Reader
	report *report

	read        int // lines
	totals      totals
	batch       []importLine
	definitions []ucon.Definition // of the lines in batch that have no fault
	size        int
}

type importLine struct {
	number int
	fault  error
}

func importLines(c *call) error {
	// An import of nothing tells whether the caller may import at all.
	_, err := c.Service.Import(c.caller, nil)
	if err = cmp.Or(err, c.checkUncompressed()); err != nil {
		return err
	}
	s := c.stream()
	defer s.close()
	text, err := newText(s, c.r.Header.Get("Content-Type"))
	if err != nil {
		return err
	}
	// The buffer holds the longest line, with its CRLF.
	im := importer{call: c, text: text, lines: bufio.NewReaderSize(text, maxJSONBytes+2), report: newReport(s)}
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
		// A client that sends as it goes may be waiting to hear of what it has sent.
		paused := im.r.ContentLength < 0 && im.lines.Buffered() == 0
		if paused || len(im.batch) == batchLines || im.size >= batchBytes {
			if err := im.commit(); err != nil {
				return err
			}
			im.report.progress(im.totals)
		}
	}
}

// readLine skips all of a line that is too long.
func (im *importer) readLine() (line []byte, tooLong bool, err error) {
	line, err = im.lines.ReadSlice('\n')
	for errors.Is(err, bufio.ErrBufferFull) {
		tooLong = true
		_, err = im.lines.ReadSlice('\n')
	}
	return line, tooLong || len(bytes.TrimRight(line, "\r\n")) > maxJSONBytes, err
}

func (im *importer) add(line []byte, tooLong bool) {
	im.read++
	var fault error
	switch {
	case tooLong:
		fault = invalid("line", "is longer than the limit of %d bytes", maxJSONBytes)
	case isBlank(line):
		return
	default:
		var d ucon.Definition
		if d, fault = im.parse(line); fault == nil {
			im.definitions, im.size = append(im.definitions, d), im.size+len(line)
		}
	}
	im.batch = append(im.batch, importLine{im.read, fault})
}

func (im *importer) parse(line []byte) (d ucon.Definition, err error) {
	if err := im.text.check("line", line); err != nil {
		return d, err
	}
	var subject, object *string
	m := definitionMembers(&d)
	m["subject"], m["object"] = &subject, &object
	// Files that were joined keep their byte-order marks.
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

// commit carries out the batch, and reports its faults in the order of their lines.
func (im *importer) commit() error {
	if err := im.stillAuthenticated(); err != nil {
		return err
	}
	refusals, err := im.Service.Import(im.caller, im.definitions)
	if err != nil {
		return err
	}
	for _, line := range im.batch {
		if line.fault == nil {
			line.fault, refusals = refusals[0], refusals[1:]
		}
		if line.fault == nil {
			im.totals.Imported++
		} else if im.totals.Failed++; im.totals.Failed <= maxReportedFaults {
			im.report.fault(line.number, line.fault)
		}
	}
	im.totals.Lines = im.read
	im.batch, im.definitions, im.size = im.batch[:0], im.definitions[:0], 0
	return nil
}
