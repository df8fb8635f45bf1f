package auditlog

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/records"
)

// A Filter selects records. Its zero fields select all.
type Filter struct {
	Kind, Tenant, Subject, Object, Session, Decision string
	// Since is inclusive, and Until is not.
	Since, Until time.Time
	// First and Last bound the records' numbers, inclusively.
	First, Last uint64
	NewestFirst bool
}

// A Record is a line, with its number added as the member "id".
type Record struct {
	Number uint64
	JSON   json.RawMessage
}

// chunksPerScan keeps a long search from holding the store's snapshot for long.
const chunksPerScan = 1024

// Search returns up to limit records.
func Search(ctx context.Context, log records.Scanner, f Filter, limit int) ([]Record, error) {
	if f.Last == 0 {
		f.Last = math.MaxUint64 - 1
	}
	s := search{Filter: f, limit: limit}
	for _, field := range f.fields() {
		if field[1] != "" {
			s.substrings = append(s.substrings, appendField(nil, field[0], field[1]))
		}
	}
	from, err := s.start(log)
	if err != nil {
		return nil, err
	}
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		visited := 0
		err := scan(log, from, f.NewestFirst, func(c chunk) bool {
			if !s.visit(c) {
				return false
			}
			from = s.after(c)
			visited++
			return visited < chunksPerScan
		})
		if err != nil || visited < chunksPerScan {
			return s.found, err
		}
	}
}

func (f *Filter) fields() [6][2]string {
	return [...][2]string{
		{"kind", f.Kind}, {"tenant", f.Tenant}, {"subject", f.Subject},
		{"object", f.Object}, {"session", f.Session}, {"decision", f.Decision},
	}
}

type search struct {
	Filter
	limit int
	// substrings occur in every line that matches, and spare decoding the others.
	substrings [][]byte
	found      []Record
}

// start returns where to scan from.
func (s *search) start(log records.Scanner) (from string, err error) {
	if s.NewestFirst {
		return chunkID(s.Last + 1), nil
	}
	err = scan(log, chunkID(s.First+1), true, func(c chunk) bool {
		from = chunkID(c.first)
		return false
	})
	return from, err
}

func (s *search) after(c chunk) string {
	if s.NewestFirst {
		return chunkID(c.first)
	}
	return chunkID(c.first + 1)
}

// visit reports whether to go on.
func (s *search) visit(c chunk) bool {
	if s.overlaps(c.earliest(), c.latest()) && s.hasSubstrings(c.lines()) {
		s.collect(c)
	}
	return len(s.found) < s.limit && c.first <= s.Last && (!s.NewestFirst || c.first > s.First)
}

func (s *search) collect(c chunk) {
	lines := slices.Collect(bytes.Lines(c.lines()))
	for i := 0; i < len(lines) && len(s.found) < s.limit; i++ {
		at := i
		if s.NewestFirst {
			at = len(lines) - 1 - i
		}
		if number, line := c.first+uint64(at), lines[at]; s.First <= number && number <= s.Last && s.matches(line) {
			s.found = append(s.found, Record{number, fmt.Appendf(nil, `{"id":%d,%s`, number, line[1:len(line)-1])})
		}
	}
}

func (s *search) overlaps(earliest, latest time.Time) bool {
	return !latest.Before(s.Since) && (s.Until.IsZero() || earliest.Before(s.Until))
}

func (s *search) hasSubstrings(text []byte) bool {
	return !slices.ContainsFunc(s.substrings, func(substring []byte) bool { return !bytes.Contains(text, substring) })
}

// matches decodes the line, because a substring may also lie within its data.
func (s *search) matches(line []byte) bool {
	var e struct {
		Time                                             time.Time
		Kind, Tenant, Subject, Object, Session, Decision string
	}
	if !s.hasSubstrings(line) || json.Unmarshal(line, &e) != nil {
		return false
	}
	got := [...]string{e.Kind, e.Tenant, e.Subject, e.Object, e.Session, e.Decision}
	for i, field := range s.fields() {
		if field[1] != "" && field[1] != got[i] {
			return false
		}
	}
	return s.overlaps(e.Time, e.Time)
}
