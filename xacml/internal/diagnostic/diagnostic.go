// Package diagnostic collects what is wrong with policies, so that all of it
// can be reported at once.
package diagnostic

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/trucon/trucon/xacml/internal/source"
)

// A Position is a place in a file. Line and Column start at 1, and Column counts characters.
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

// A File turns byte offsets in a document into Positions. It is safe for concurrent use.
type File struct {
	name  string
	size  int
	mu    sync.Mutex // guards lines, which caches positions
	lines *source.Lines
}

// Size returns the length of the text in bytes.
func (f *File) Size() int { return f.size }

// Position locates a byte offset.
func (f *File) Position(offset int) Position {
	f.mu.Lock()
	defer f.mu.Unlock()
	line, column := f.lines.Locate(offset)
	return Position{f.name, line, column}
}

// maxPerFile is how many errors, and how many warnings, one file may report.
const maxPerFile = 200

// A Report collects the diagnostics of one file.
type Report struct {
	*File
	errors, warnings int
	// List is in the order of reporting.
	List []Diagnostic
}

// NewReport returns an empty Report on a file with the given text.
func NewReport(name, text string) *Report {
	return &Report{File: &File{name: name, size: len(text), lines: source.NewLines(text)}}
}

// Rename gives the file another name, also in what has been reported.
func (r *Report) Rename(name string) {
	r.name = name
	for i := range r.List {
		r.List[i].File = name
	}
}

// Errorf reports what keeps the file from loading.
func (r *Report) Errorf(offset int, format string, args ...any) {
	r.errors++
	r.add(offset, false, r.errors, format, args)
}

// Warnf reports a fault that does not keep the file from loading.
func (r *Report) Warnf(offset int, format string, args ...any) {
	r.warnings++
	r.add(offset, true, r.warnings, format, args)
}

func (r *Report) add(offset int, warning bool, count int, format string, args []any) {
	if message, shown := NthMessage(count, format, args...); shown {
		r.List = append(r.List, Diagnostic{r.Position(offset), warning, message})
	}
}

// NthMessage returns the message for a file's nth error or nth warning, counting from 1.
// The first one past the limit says so, and the later ones are not shown. It is exported
// for the linker, which counts its diagnostics without a Report.
func NthMessage(n int, format string, args ...any) (message string, shown bool) {
	switch {
	case n <= maxPerFile:
		return fmt.Sprintf(format, args...), true
	case n == maxPerFile+1:
		return fmt.Sprintf("more than %d in this file; the rest are left out", maxPerFile), true
	}
	return "", false
}

// Malformed reports that the text could not be parsed. It is listed even past maxPerFile.
func (r *Report) Malformed(err *source.Error) {
	r.errors++
	r.List = append(r.List, Diagnostic{Position: Position{r.name, err.Line, err.Column}, Message: err.Message})
}

// Failed reports whether there are errors.
func (r *Report) Failed() bool { return r.errors > 0 }

// A Hint is a message argument that searches for a suggestion only if the message is
// written, so that a file with a million faults is refused quickly.
type Hint func() string

func (h Hint) String() string { return h() }
