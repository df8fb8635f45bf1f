// Package diagnostic collects what is wrong with policies, so that all of it
// can be reported at once.
package diagnostic

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml/internal/source"
)

// A Position is a place in a file.
type Position struct {
	File         string
	Line, Column int
}

// String returns FILE:LINE:COLUMN.
func (p Position) String() string { return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column) }

// A Diagnostic is an error or a warning.
type Diagnostic struct {
	Position
	Warning bool
	Message string
}

// Sort orders diagnostics by file and position.
func Sort(list []Diagnostic) {
	slices.SortStableFunc(list, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
}

// limit is how many errors, and how many warnings, one file may report.
const limit = 200

// A Report collects the diagnostics of one file.
type Report struct {
	file             string
	lines            *source.Lines
	errors, warnings int
	// List is in the order of reporting.
	List []Diagnostic
}

// NewReport returns an empty Report on a file with the given text.
func NewReport(file, text string) *Report { return &Report{file: file, lines: source.NewLines(text)} }

// Position locates a byte offset.
func (r *Report) Position(offset int) Position {
	line, column := r.lines.Locate(offset)
	return Position{r.file, line, column}
}

// Errorf reports what keeps the file from loading.
func (r *Report) Errorf(offset int, format string, args ...any) {
	r.errors++
	r.add(offset, false, r.errors, format, args)
}

// Warnf reports a fault that leaves the meaning plain.
func (r *Report) Warnf(offset int, format string, args ...any) {
	r.warnings++
	r.add(offset, true, r.warnings, format, args)
}

func (r *Report) add(offset int, warning bool, count int, format string, args []any) {
	if message, shown := Nth(count, format, args...); shown {
		r.List = append(r.List, Diagnostic{r.Position(offset), warning, message})
	}
}

// Nth returns the message for a file's nth error, or nth warning, from 1.
func Nth(n int, format string, args ...any) (message string, shown bool) {
	switch {
	case n <= limit:
		return fmt.Sprintf(format, args...), true
	case n == limit+1:
		return fmt.Sprintf("more than %d in this file; the rest are left out", limit), true
	}
	return "", false
}

// Malformed reports that the text could not be read.
func (r *Report) Malformed(err *source.Error) {
	r.errors++
	r.List = append(r.List, Diagnostic{Position: Position{r.file, err.Line, err.Column}, Message: err.Message})
}

// Failed reports whether there are errors.
func (r *Report) Failed() bool { return r.errors > 0 }

// Hint is suggest.Hint for a message's arguments. The search is made only if
// the message is written, so that a file with a million faults is refused quickly.
type Hint func() string

func (h Hint) String() string { return h() }
