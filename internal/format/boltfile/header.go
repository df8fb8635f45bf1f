package boltfile

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"go.etcd.io/bbolt"
)

// fileFormat is the version of the layout that this package writes. It is apart from that of
// the records, which a backup or a cluster has too. Format 1 has only the records' buckets.
const fileFormat = 2

// The bucket "meta" has the file's format and its header. A program that knows only format 1 takes
// the former for the version of the records, and so refuses the file. The table of that name,
// which format 1 has in that bucket, is in movedMetaBucket.
const (
	metaBucket      = "meta"
	movedMetaBucket = "\x00meta"
	formatKey       = "format"
	headerKey       = "header"
)

// A version is what the file holds after one commit. It is immutable once readers have it.
type version struct {
	// commit is bbolt's transaction id.
	commit uint64
	// store names the folder of the segments. It is empty in format 1.
	store string
	// run changes each time that the file is opened and written to.
	run    string
	tables map[string]table
}

// A table has checked records, and before those perhaps some that format 1 has left.
type table struct {
	// tally and blocks are of the checked records.
	tally
	blocks index
	// uncheckedThrough is the greatest id whose value is the bare data, or "".
	uncheckedThrough string
}

func (v *version) isFormat1() bool { return v.store == "" }

func (v *version) bucketName(table string) []byte {
	if table == metaBucket && !v.isFormat1() {
		return []byte(movedMetaBucket)
	}
	return []byte(table)
}

func (v *version) tableNames() []string { return slices.Sorted(maps.Keys(v.tables)) }

// next returns a copy of v for a commit to change. The indexes are still shared.
func (v *version) next(commit uint64) *version {
	next := &version{commit: commit, store: v.store, run: v.run, tables: make(map[string]table, len(v.tables))}
	maps.Copy(next.tables, v.tables)
	return next
}

// writeHeader stores all of v but its indexes.
func (v *version) writeHeader(tx *bbolt.Tx) error {
	appendText := func(to []byte, text string) []byte {
		return append(binary.AppendUvarint(to, uint64(len(text))), text...)
	}
	data := appendText(appendText(binary.AppendUvarint(nil, v.commit), v.store), v.run)
	for _, name := range v.tableNames() {
		t := v.tables[name]
		data = appendText(appendText(data, name), t.uncheckedThrough)
		data = binary.AppendUvarint(binary.AppendUvarint(data, t.count), t.sum)
	}
	bucket, err := tx.CreateBucketIfNotExists([]byte(metaBucket))
	if err == nil {
		err = writeEntries(bucket, []entry{{[]byte(formatKey), []byte(strconv.Itoa(fileFormat))}, newEntry(metaBucket, headerKey, data)})
	}
	if err != nil { // Nothing has gone to the disk yet.
		return damaged("its header cannot be replaced: %v", err)
	}
	return nil
}

// readHeader returns a version whose indexes are empty. For format 1 it returns nil.
func readHeader(tx *bbolt.Tx) (*version, error) {
	var format, header []byte
	if bucket := tx.Bucket([]byte(metaBucket)); bucket != nil {
		format, header = bucket.Get([]byte(formatKey)), bucket.Get([]byte(headerKey))
	}
	// No single fault may make a later format look like the first, which has no checksums.
	const firstCommit = 2
	if header == nil && tx.Bucket([]byte(movedMetaBucket)) == nil && (string(format) == "1" || tx.ID() < firstCommit) {
		return nil, nil
	}
	number, _ := strconv.Atoi(string(format))
	data, err := entry{[]byte(headerKey), header}.data(metaBucket)
	// A later format does not have this header, so that a changed digit is not taken for one.
	if number > fileFormat && header == nil {
		return nil, fmt.Errorf("the file has format version %d, but this program reads up to version %d: it was written by a newer release", number, fileFormat)
	}
	if number != fileFormat || err != nil {
		return nil, damaged("its header is missing or changed, or does not go with the format version %.20q", format)
	}
	r := &headerReader{data: data}
	v := &version{commit: r.number(), store: r.text(), run: r.text(), tables: map[string]table{}}
	for len(r.data) > 0 {
		name, uncheckedThrough := r.text(), r.text()
		v.tables[name] = table{tally{r.number(), r.number()}, newIndex(), uncheckedThrough}
	}
	if r.failed || !idPattern.MatchString(v.store) || !idPattern.MatchString(v.run) {
		return nil, damaged("its header is malformed")
	}
	return v, nil
}

type headerReader struct {
	data   []byte
	failed bool
}

func (r *headerReader) number() uint64 {
	number, size := binary.Uvarint(r.data)
	if size <= 0 {
		r.data, r.failed = nil, true
		return 0
	}
	r.data = r.data[size:]
	return number
}

func (r *headerReader) text() string {
	length := r.number()
	if length > uint64(len(r.data)) {
		r.data, r.failed = nil, true
		return ""
	}
	text := string(r.data[:length])
	r.data = r.data[length:]
	return text
}
