package auditlog

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"strconv"
	"time"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/store"
)

const (
	headerSize = 16
	chunkSize  = 32 << 10
)

// A chunk is consecutive records, and one record of the table [store.Audit]. Its id is
// the number of its first record in 16 hexadecimal digits. Its data is the earliest and
// latest time of its records, as big-endian Unix nanoseconds, and then their lines.
type chunk struct {
	first uint64
	data  []byte
}

func chunkID(first uint64) string { return fmt.Sprintf("%016x", first) }

func parseChunk(id string, data []byte) (chunk, error) {
	first, err := strconv.ParseUint(id, 16, 64)
	if err != nil || len(data) < headerSize {
		return chunk{}, fmt.Errorf("the audit log is damaged at %q", id)
	}
	return chunk{first, data}, nil
}

func (c chunk) earliest() time.Time { return time.Unix(0, int64(binary.BigEndian.Uint64(c.data))) }

func (c chunk) latest() time.Time { return time.Unix(0, int64(binary.BigEndian.Uint64(c.data[8:]))) }

func (c chunk) lines() []byte { return c.data[headerSize:] }

func countLines(lines []byte) uint64 { return uint64(bytes.Count(lines, []byte{'\n'})) }

// Chunks packs the records of one commit into chunks.
type Chunks struct {
	list []chunk
	next uint64 // the number that continues the last chunk
}

// Add adds lines from a span of time, the first of which has the given number, and
// returns how many they are.
func (cs *Chunks) Add(first uint64, lines []byte, earliest, latest time.Time) uint64 {
	if len(lines) == 0 {
		return 0
	}
	if n := len(cs.list); n == 0 || first != cs.next || len(cs.list[n-1].data)+len(lines) > chunkSize {
		// The first chunk is often the only one, and small, so it starts without spare capacity.
		capacity := min(n, 1) * chunkSize
		cs.list = append(cs.list, chunk{first, make([]byte, headerSize, max(capacity, headerSize+len(lines)))})
	}
	c := &cs.list[len(cs.list)-1]
	if len(c.lines()) == 0 || earliest.Before(c.earliest()) {
		binary.BigEndian.PutUint64(c.data, uint64(earliest.UnixNano()))
	}
	if latest.After(c.latest()) {
		binary.BigEndian.PutUint64(c.data[8:], uint64(latest.UnixNano()))
	}
	c.data = append(c.data, lines...)
	cs.next = first + countLines(lines)
	return cs.next - first
}

// All yields the id and data of each chunk.
func (cs *Chunks) All() iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for _, c := range cs.list {
			if !yield(chunkID(c.first), c.data) {
				return
			}
		}
	}
}

func scan(log records.Scanner, from string, reverse bool, visit func(chunk) bool) (err error) {
	scanErr := log.Scan(store.Audit, from, reverse, func(id string, data []byte) bool {
		var c chunk
		c, err = parseChunk(id, data)
		return err == nil && visit(c)
	})
	if scanErr != nil {
		return scanErr
	}
	return err
}

// NextSequence returns the number after that of the last stored record.
// Numbers start at 1.
func NextSequence(log records.Scanner) (uint64, error) {
	next := uint64(1)
	err := scan(log, "", true, func(c chunk) bool {
		next = c.first + countLines(c.lines())
		return false
	})
	return next, err
}

// Expired returns the ids of up to limit chunks that have nothing since a time.
// The last chunk always stays, to keep the numbering.
func Expired(log records.Scanner, before time.Time, limit int) (ids []string, err error) {
	err = scan(log, "", false, func(c chunk) bool {
		ids = append(ids, chunkID(c.first))
		return len(ids) <= limit && c.latest().Before(before)
	})
	return ids[:max(len(ids)-1, 0)], err
}
