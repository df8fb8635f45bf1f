package boltfile

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"
)

// The value of a record in its bucket is a checksum of table, id and data, and then the data.
const checksumSize = 8

var order = binary.BigEndian

func checksum(table string, id, data []byte) uint64 {
	var lengths [8]byte
	order.PutUint32(lengths[:], uint32(len(table)))
	order.PutUint32(lengths[4:], uint32(len(id)))
	var hash xxhash.Digest
	hash.Reset()
	_, _ = hash.Write(lengths[:]) // A Digest never fails.
	_, _ = hash.WriteString(table)
	_, _ = hash.Write(id)
	_, _ = hash.Write(data)
	return hash.Sum64()
}

// An entry is a record as its bucket has it.
type entry struct{ id, value []byte }

func newEntry(table, id string, data []byte) entry {
	e := entry{id: []byte(id), value: make([]byte, 0, checksumSize+len(data))}
	e.value = append(order.AppendUint64(e.value, checksum(table, e.id, data)), data...)
	return e
}

// data returns the data of e, if that matches the checksum.
func (e entry) data(table string) ([]byte, error) {
	if len(e.value) < checksumSize || order.Uint64(e.value) != checksum(table, e.id, e.value[checksumSize:]) {
		return nil, damaged("the record %.80q in %s does not match its checksum", e.id, table)
	}
	return e.value[checksumSize:], nil
}

// A tally is of a set of records, whatever their order. It changes if one is added, removed,
// renamed or replaced by another version, and takes no reading of their data.
type tally struct{ count, sum uint64 }

func (t *tally) add(e entry) {
	t.count++
	t.sum += xxhash.Sum64(e.id)
	if len(e.value) >= checksumSize {
		t.sum += order.Uint64(e.value)
	}
}

func (t tally) plus(u tally) tally  { return tally{t.count + u.count, t.sum + u.sum} }
func (t tally) minus(u tally) tally { return tally{t.count - u.count, t.sum - u.sum} }
