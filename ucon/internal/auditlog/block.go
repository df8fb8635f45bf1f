package auditlog

import (
	"bytes"
	"encoding/binary"

	"github.com/klauspost/compress/zstd"
)

// A record is a line, with its newline, and its number.
type record struct {
	number uint64
	line   []byte
}

// appendRecords appends the records of some lines that are numbered from first on.
func appendRecords(list []record, first uint64, lines []byte) []record {
	for line := range bytes.Lines(lines) {
		list = append(list, record{first, line})
		first++
	}
	return list
}

// A block is some records in the order of their numbers. It is stored as its summary, the length of
// its body in 4 bytes, and the body. That is a Zstandard frame with the count of the records and
// the steps from each number to the next as varints, and then the lines.
type block struct {
	summary
	body []byte
}

const (
	// blockSize is the bytes of lines at which a block is full. A search decompresses this
	// much for one record, and larger blocks are hardly smaller.
	blockSize = 128 << 10
	// maxBlockSize is far more than a full block and the largest record.
	maxBlockSize = 256 << 20
)

// cutBlock returns the block that data starts with, and the rest. Both refer to data.
func cutBlock(data []byte) (b block, rest []byte, err error) {
	b.summary, rest, err = cutSummary(data)
	if err != nil {
		return b, nil, err
	}
	if len(rest) < 4 || uint64(binary.BigEndian.Uint32(rest)) > uint64(len(rest)-4) {
		return b, nil, errCutShort
	}
	end := 4 + int(binary.BigEndian.Uint32(rest))
	b.body = rest[4:end]
	return b, rest[end:], nil
}

// splitBlocks returns the blocks of a segment.
func splitBlocks(data []byte) (blocks []block, _ error) {
	for len(data) > 0 {
		b, rest, err := cutBlock(data)
		if err != nil {
			return nil, err
		}
		blocks, data = append(blocks, b), rest
	}
	return blocks, nil
}

// A blockEncoder is for one goroutine at a time. The zero blockEncoder is ready for use.
type blockEncoder struct {
	zstd  *zstd.Encoder
	plain []byte
}

// append appends the block of some records, and returns its summary too.
func (e *blockEncoder) append(b []byte, list []record) ([]byte, summary) {
	if e.zstd == nil {
		e.zstd, _ = zstd.NewWriter(nil, // which fails only on invalid options
			zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(2*blockSize))
	}
	var z summarizer
	plain, last := binary.AppendUvarint(e.plain[:0], uint64(len(list))), list[0].number
	for _, r := range list {
		z.addRecord(r)
		plain, last = binary.AppendUvarint(plain, r.number-last), r.number
	}
	for _, r := range list {
		plain = append(plain, r.line...)
	}
	if cap(plain) <= 4*blockSize {
		e.plain = plain
	}
	s := z.summary()
	b = append(s.append(b), 0, 0, 0, 0)
	start := len(b)
	b = e.zstd.EncodeAll(plain, b)
	binary.BigEndian.PutUint32(b[start-4:], uint32(len(b)-start))
	return b, s
}

// A blockDecoder is for one goroutine at a time. The zero blockDecoder is ready for use.
type blockDecoder struct {
	zstd  *zstd.Decoder
	plain []byte
	list  []record
}

// decode returns the records of a block, which are valid until the next call.
func (d *blockDecoder) decode(b block) (_ []record, err error) {
	if d.zstd == nil {
		d.zstd, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxBlockSize)) // as above
	}
	if d.plain, err = d.zstd.DecodeAll(b.body, d.plain[:0]); err != nil {
		return nil, err
	}
	count, n := binary.Uvarint(d.plain)
	if n <= 0 {
		return nil, errMisnumbered
	}
	rest, number := d.plain[n:], b.first
	d.list = d.list[:0]
	for range count {
		step, n := binary.Uvarint(rest)
		if n <= 0 {
			return nil, errMisnumbered
		}
		rest, number = rest[n:], number+step
		d.list = append(d.list, record{number: number})
	}
	for i := range d.list {
		end := bytes.IndexByte(rest, '\n') + 1
		if end == 0 {
			return nil, errMisnumbered
		}
		d.list[i].line, rest = rest[:end], rest[end:]
	}
	return d.list, nil
}
