package auditlog

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/store"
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

// maxPageBytes ends a page early. The record of a change can be as large as an entity.
const maxPageBytes = 16 << 20

// Search returns up to limit records, and whether more match. It misses none that is sealed
// meanwhile. It calls yield between steps of about a millisecond, and ends if that fails.
func Search(log Reader, f Filter, limit int, yield func() error) (_ []Record, more bool, err error) {
	s := newSearch(log, f, limit, yield)
	if f.NewestFirst {
		err = s.newestFirst()
	} else {
		err = s.oldestFirst()
	}
	if err != nil {
		return nil, false, err
	}
	n, size := 0, 0
	for ; n < min(len(s.found), limit) && size < maxPageBytes; n++ {
		size += len(s.found[n].JSON)
	}
	return s.found[:n], n < len(s.found), nil
}

// A search narrows the First or Last of its Filter as it goes, to what it has yet to look at.
type search struct {
	Filter
	log   Reader
	limit int
	yield func() error
	// fields are in every line that matches.
	fields     [][]byte
	tenantHash uint32
	decoder    blockDecoder

	found []Record
	// sizeBeforeLast is the bytes of all that is found but the last.
	sizeBeforeLast int
}

func newSearch(log Reader, f Filter, limit int, yield func() error) *search {
	f.Last = cmp.Or(f.Last, math.MaxUint64-1)
	s := &search{Filter: f, log: log, limit: limit, yield: yield}
	for _, field := range [...][2]string{
		{"session", f.Session}, {"subject", f.Subject}, {"object", f.Object}, {"tenant", f.Tenant}, {"kind", f.Kind}, {"decision", f.Decision},
	} {
		if field[1] != "" {
			s.fields = append(s.fields, appendField(nil, field[0], field[1]))
		}
	}
	s.tenantHash = hashTenant(tenantOf(appendField(nil, "tenant", f.Tenant)))
	return s
}

// isDone reports whether s has looked at all, or has found one record more than its page takes.
func (s *search) isDone() bool {
	return s.First > s.Last || s.Last == 0 || len(s.found) > s.limit || s.sizeBeforeLast >= maxPageBytes
}

// pass notes that s has looked at all up to the far end of a summary.
func (s *search) pass(done summary) {
	if s.NewestFirst {
		s.Last = min(s.Last, done.first-1)
	} else {
		s.First = max(s.First, done.last+1)
	}
}

// newestFirst reads the tail first. A chunk that has gone from there is in a volume by then.
func (s *search) newestFirst() error {
	for !s.isDone() {
		chunks, err := readChunks(s.log, numberID(s.Last+1), true)
		if err != nil {
			return err
		}
		if len(chunks) == 0 {
			t, err := readTotals(s.log)
			if err != nil {
				return err
			}
			s.Last = min(s.Last, t.Last) // so that it lies within the last group, whose id may change
			return s.searchVolumes()
		}
		if err := s.searchChunks(chunks); err != nil {
			return err
		}
	}
	return nil
}

// oldestFirst uses chunks only if nothing that comes before them was sealed while it read them.
func (s *search) oldestFirst() error {
	for !s.isDone() {
		chunks, err := s.readNextChunks()
		if err != nil {
			return err
		}
		t, err := readTotals(s.log)
		switch {
		case err != nil:
		case max(s.First, 1) <= t.Last:
			err = s.searchVolumes()
			s.pass(summary{last: t.Last})
		case len(chunks) == 0:
			return nil
		default:
			err = s.searchChunks(chunks)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readNextChunks starts at the chunk that has the record First, or else at the next.
func (s *search) readNextChunks() ([]chunk, error) {
	from := numberID(s.First)
	err := scan(s.log, store.Audit, from, true, func(id string, data []byte) (bool, error) {
		c, err := parseChunk(id, data)
		if c.last >= s.First {
			from = id
		}
		return false, err
	})
	if err != nil {
		return nil, err
	}
	return readChunks(s.log, from, false)
}

func (s *search) searchChunks(chunks []chunk) error {
	for i := 0; i < len(chunks) && !s.isDone(); i++ {
		c := &chunks[i]
		if s.mayMatch(c.summary) || c.format1 && s.overlaps(c.summary) {
			list, err := s.decoder.decodeChunk(c)
			if err != nil {
				return err
			}
			s.add(s.appendMatches(nil, list))
		}
		s.pass(c.summary)
		if err := s.yield(); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) searchVolumes() error {
	for !s.isDone() {
		group, data, err := s.nextEntry(groupPrefix, summary{first: s.First, last: s.Last})
		if err != nil || data == nil {
			return err
		}
		if err := s.searchGroup(group); err != nil {
			return err
		}
		s.pass(group)
	}
	return nil
}

func (s *search) searchGroup(group summary) error {
	for !s.isDone() {
		if err := s.yield(); err != nil {
			return err
		}
		entry, data, err := s.nextEntry(volumePrefix, group)
		if err != nil || data == nil {
			return err
		}
		v, err := parseVolume(data)
		if err != nil {
			return damaged(store.AuditIndex, volumePrefix+numberID(entry.last), err)
		}
		if err := s.searchVolume(v); err != nil {
			return err
		}
		s.pass(v.summary)
	}
	return nil
}

// nextEntry returns the next group or volume that may match, among the numbers of a summary. The
// data is nil if there is none.
func (s *search) nextEntry(prefix string, within summary) (found summary, data []byte, err error) {
	first, last := max(s.First, within.first), min(s.Last, within.last)
	take := func(entry summary, stored []byte) (more bool, _ error) { //nolint:unparam // as scanIndex takes it
		inRange := first <= last && entry.first <= last && entry.last >= first
		if inRange && s.mayMatch(entry) {
			found, data = summary{first: entry.first, last: entry.last}, slices.Clone(stored)
		}
		return inRange && data == nil, nil
	}
	if !s.NewestFirst {
		err = scanIndex(s.log, prefix, first, false, take)
		return found, data, err
	}
	// An entry is stored under its last number, so the one that has a number is found forwards.
	err = scanIndex(s.log, prefix, last, false, func(entry summary, stored []byte) (bool, error) {
		_, err := take(entry, stored)
		return false, err
	})
	if err == nil && data == nil {
		err = scanIndex(s.log, prefix, last, true, take)
	}
	return found, data, err
}

// searchVolume merges the matches of a volume's segments, whose numbers are interleaved.
func (s *search) searchVolume(v *volume) error {
	var matches []Record
	for i, entry := range v.Segments {
		if entry.Dropped || s.Tenant != "" && !entry.Shared && entry.Tenant != s.Tenant {
			continue
		}
		blocks, err := readSegment(s.log, v, i)
		if err != nil {
			return err
		}
		own, err := s.searchBlocks(v.segmentID(i), blocks)
		if err != nil {
			return err
		}
		matches = append(matches, own...)
	}
	slices.SortFunc(matches, func(a, b Record) int { return cmp.Compare(a.Number, b.Number) })
	if s.NewestFirst {
		slices.Reverse(matches)
	}
	s.add(matches)
	return nil
}

var errMissing = errors.New("it is missing")

// readSegment returns no blocks for a segment that has been dropped since its volume was read.
func readSegment(log Reader, v *volume, i int) ([]block, error) {
	data, err := log.Get(store.AuditSegments, v.segmentID(i))
	if err != nil {
		return nil, err
	}
	if data == nil {
		entry, err := log.Get(store.AuditIndex, v.id())
		if err != nil || entry == nil {
			return nil, err
		}
		if now, err := parseVolume(entry); err == nil && i < len(now.Segments) && now.Segments[i].Dropped {
			return nil, nil
		}
		return nil, damaged(store.AuditSegments, v.segmentID(i), errMissing)
	}
	blocks, err := splitBlocks(data)
	if err != nil {
		return nil, damaged(store.AuditSegments, v.segmentID(i), err)
	}
	return blocks, nil
}

// searchBlocks returns as many matches in a segment as the page could take.
func (s *search) searchBlocks(id string, blocks []block) (matches []Record, _ error) {
	if s.NewestFirst {
		slices.Reverse(blocks)
	}
	for _, b := range blocks {
		if len(s.found)+len(matches) > s.limit {
			break
		}
		if !s.mayMatch(b.summary) {
			continue
		}
		list, err := s.decoder.decode(b)
		if err != nil {
			return nil, damaged(store.AuditSegments, id, err)
		}
		matches = s.appendMatches(matches, list)
		if err := s.yield(); err != nil {
			return nil, err
		}
	}
	return matches, nil
}

// appendMatches appends in the order of the search, and may reorder list.
func (s *search) appendMatches(matches []Record, list []record) []Record {
	if s.NewestFirst {
		slices.Reverse(list)
	}
	for _, r := range list {
		if len(s.found)+len(matches) > s.limit {
			break
		}
		if s.matches(r) {
			matches = append(matches, Record{r.number, fmt.Appendf(nil, `{"id":%d,%s`, r.number, r.line[1:len(r.line)-1])})
		}
	}
	return matches
}

func (s *search) add(matches []Record) {
	for _, r := range matches {
		if n := len(s.found); n > 0 {
			s.sizeBeforeLast += len(s.found[n-1].JSON)
		}
		s.found = append(s.found, r)
	}
}

func (s *search) mayMatch(candidate summary) bool {
	return s.overlaps(candidate) && (s.Tenant == "" || candidate.tenants.has(s.tenantHash))
}

// overlaps is mayMatch for numbers and times alone.
func (s *search) overlaps(candidate summary) bool {
	return candidate.first <= s.Last && candidate.last >= s.First &&
		candidate.latest >= s.Since.Unix() && (s.Until.IsZero() || candidate.earliest <= s.Until.Unix())
}

func (s *search) matches(r record) bool {
	if r.number < s.First || r.number > s.Last || slices.ContainsFunc(s.fields, func(field []byte) bool { return !hasField(r.line, field) }) {
		return false
	}
	at := timeOf(r.line)
	return !at.IsZero() && !at.Before(s.Since) && (s.Until.IsZero() || at.Before(s.Until))
}
