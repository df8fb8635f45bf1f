package auditlog

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"strconv"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/store"
)

// A hash is a SHA-256. As a link of a chain it covers the link before it, which is zero for the first.
type hash = [sha256.Size]byte

func nextLink(previous hash, content []byte) hash {
	h := sha256.New()
	h.Write(previous[:])
	h.Write(content)
	return hash(h.Sum(nil))
}

// A chunk is consecutive records of the tail, and one record of [store.Audit].
//
// Its id is the numberID of its first record and chunkSuffix. Its data is a link of the tail's
// chain, and the block that this covers.
//
// In format 1 the id has no suffix. The data is the earliest and the latest time as big-endian
// Unix nanoseconds, and then the lines. Such chunks are sealed like any other, which migrates them.
type chunk struct {
	id string
	block
	// format1 is set if body is plain lines, and the summary has no tenants.
	format1 bool
	link    hash
	// covered is what the link covers.
	covered []byte
}

const chunkSuffix = ".2"

func parseChunk(id string, data []byte) (c chunk, err error) {
	c.id = id
	if strings.HasSuffix(id, chunkSuffix) {
		c.covered = data[copy(c.link[:], data):]
		c.block, _, err = cutBlock(c.covered)
		if err == nil && id != numberID(c.first)+chunkSuffix {
			err = errMisnumbered
		}
		return c, err
	}
	const headerSize = 16
	if c.first, err = strconv.ParseUint(id, 16, 63); err != nil || c.first == 0 || id != numberID(c.first) {
		return c, errMisnumbered
	}
	if len(data) <= headerSize || data[len(data)-1] != '\n' {
		return c, errCutShort
	}
	second := func(b []byte) int64 { return time.Unix(0, int64(binary.BigEndian.Uint64(b))).Unix() }
	c.format1, c.earliest, c.latest, c.body = true, second(data), second(data[8:]), data[headerSize:]
	c.last = c.first + countLines(c.body) - 1
	return c, nil
}

func countLines(lines []byte) uint64 { return uint64(bytes.Count(lines, []byte{'\n'})) }

// decodeChunk is decode for a chunk of either format.
func (d *blockDecoder) decodeChunk(c *chunk) ([]record, error) {
	if c.format1 {
		d.list = appendRecords(d.list[:0], c.first, c.body)
		return d.list, nil
	}
	list, err := d.decode(c.block)
	if err != nil {
		return nil, damaged(store.Audit, c.id, err)
	}
	return list, nil
}

// follows reports whether c comes next in the chain after a link. Those of format 1 come before the chain.
func (c *chunk) follows(link hash) bool {
	if c.format1 {
		return link == hash{}
	}
	return c.link == nextLink(link, c.covered)
}

// readChunks returns the next few chunks from an id on, or back from it, and none at the end of the
// tail. It copies them, so that the store is not held while they are decompressed.
func readChunks(log Reader, from string, reverse bool) (chunks []chunk, _ error) {
	const maxBytes = 64 << 10
	size := 0
	err := scan(log, store.Audit, from, reverse, func(id string, data []byte) (bool, error) {
		if id == endID {
			return true, nil
		}
		c, err := parseChunk(id, bytes.Clone(data))
		chunks, size = append(chunks, c), size+len(data)
		return size < maxBytes, err
	})
	return chunks, err
}

// A tailEnd is the record endID of [store.Audit], which sorts after the chunks. It keeps the numbering
// while there are none, and shows the loss of the last. Its data is next in 8 bytes, and link.
type tailEnd struct {
	// next is the number after that of the last record. Numbers start at 1.
	next uint64
	link hash
}

const endID = "head"

func readEnd(log Reader) (tailEnd, error) {
	// Format 1 has no such record. Its end is that of its last chunk, which may have been sealed.
	t, err := readTotals(log)
	if err != nil {
		return tailEnd{}, err
	}
	end := tailEnd{next: t.Last + 1}
	err = scan(log, store.Audit, "", true, func(id string, data []byte) (bool, error) {
		if id != endID {
			c, err := parseChunk(id, data)
			end.next = c.last + 1
			return false, err
		}
		if len(data) != 8+len(end.link) {
			return false, errCutShort
		}
		end = tailEnd{binary.BigEndian.Uint64(data), hash(data[8:])}
		return false, nil
	})
	return end, err
}

// NextSequence returns the number after that of the last stored record.
func NextSequence(log Reader) (uint64, error) {
	end, err := readEnd(log)
	return end.next, err
}

// Pending is the records of one commit. The zero Pending has none.
type Pending struct {
	// Each run becomes a chunk.
	runs []run
	next uint64 // the number that continues the last run
}

type run struct {
	first uint64
	lines []byte
}

// Add adds lines, the first of which has the given number, and returns how many they are.
func (p *Pending) Add(first uint64, lines []byte) uint64 {
	next := first
	for len(lines) > 0 {
		// One transaction may have more records than a block can be decompressed to.
		size := len(lines)
		if end := bytes.IndexByte(lines[min(blockSize, size):], '\n'); end >= 0 {
			size = blockSize + end + 1
		}
		p.addToRun(next, lines[:size])
		next, lines = p.next, lines[size:]
	}
	return next - first
}

func (p *Pending) addToRun(first uint64, lines []byte) {
	if n := len(p.runs); n == 0 || first != p.next || len(p.runs[n-1].lines)+len(lines) > blockSize {
		// The first run is often the only one, and small, so it starts without spare capacity.
		p.runs = append(p.runs, run{first, make([]byte, 0, max(min(n, 1)*blockSize, len(lines)))})
	}
	last := &p.runs[len(p.runs)-1]
	last.lines = append(last.lines, lines...)
	p.next = first + countLines(lines)
}

// A Tail makes the chunks that continue a log. It is for one goroutine at a time.
type Tail struct {
	end     tailEnd
	encoder blockEncoder
	list    []record
	// weight is that of the chunks since Append last reported a volume's worth.
	weight int
}

// Continue has t continue a log, and returns its [NextSequence].
func (t *Tail) Continue(log Reader) (next uint64, err error) {
	t.end, err = readEnd(log)
	return t.end.next, err
}

// Append returns the records of [store.Audit] that add p to the log. Each time that the tail
// has grown by enough for [Sealer.Seal], it reports that.
func (t *Tail) Append(p *Pending) (changes map[string][]byte, sealDue bool) {
	if len(p.runs) == 0 {
		return nil, false
	}
	changes = make(map[string][]byte, len(p.runs)+1)
	for _, r := range p.runs {
		t.list = appendRecords(t.list[:0], r.first, r.lines)
		data, _ := t.encoder.append(make([]byte, sha256.Size, 512+len(r.lines)/8), t.list)
		clear(t.list)
		t.end.link = nextLink(t.end.link, data[sha256.Size:])
		copy(data, t.end.link[:])
		changes[numberID(r.first)+chunkSuffix] = data
		t.weight += chunkWeight(len(r.lines))
	}
	t.end.next = p.next
	changes[endID] = append(binary.BigEndian.AppendUint64(nil, t.end.next), t.end.link[:]...)
	if t.weight < minVolumeWeight {
		return changes, false
	}
	t.weight = 0
	return changes, true
}
