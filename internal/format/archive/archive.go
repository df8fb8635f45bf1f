// Package archive is the file format of a backup, which is the same for every store.
package archive

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// A backup is this line, and then a gzip stream of records. Each is a table, an id
// and data, and each of those has its length before it as a varint.
//
// It is not a copy of the embedded store's file, since bbolt has no checksums on its
// data, trusts what it maps, and keeps deleted records in its free pages.
const (
	archiveName   = "trucon backup "
	archiveHeader = archiveName + "1\n"
)

// MaxName is the most bytes in the name of a table or in an id, as in bbolt.
const MaxName = 32 << 10

// An InvalidError says why a file is not a whole, undamaged backup.
type InvalidError struct{ Reason string }

func (e *InvalidError) Error() string { return "backup: " + e.Reason }

// Write writes a backup.
func Write(w io.Writer, records Records) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	_, _ = buffered.WriteString(archiveHeader) // Flush reports any error
	packed, err := gzip.NewWriterLevel(buffered, gzip.BestSpeed)
	if err != nil {
		return err
	}
	var record []byte
	err = records(func(table, id string, data []byte) error {
		record = record[:0]
		for _, field := range [...][]byte{[]byte(table), []byte(id), data} {
			record = append(binary.AppendUvarint(record, uint64(len(field))), field...)
		}
		_, err := packed.Write(record)
		return err
	})
	if err != nil {
		return err
	}
	if err := packed.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}

// IsBackup reports whether a file begins as a backup of any version does.
func IsBackup(file io.ReaderAt) bool {
	start := make([]byte, len(archiveName))
	_, _ = file.ReadAt(start, 0) // a short one does not match
	return string(start) == archiveName
}

// Check reads r to its end, and fails unless it is a whole, undamaged backup.
func Check(r io.Reader) error {
	return Read(r, func(string, string, []byte) error { return nil })
}

// Read visits records before it knows that they are undamaged, as the checksum
// comes last. Damage to the backup gives an [InvalidError].
func Read(r io.Reader, visit Visit) error {
	in := &source{Reader: r}
	header := make([]byte, len(archiveHeader))
	_, _ = io.ReadFull(in, header) // a short one does not match
	switch {
	case !bytes.HasPrefix(header, []byte(archiveName)):
		return in.invalid(`it is not a file that "pdpd backup" has written`)
	case string(header) != archiveHeader:
		return in.invalid("it is cut short, or was written by a newer release")
	}
	unpacked, err := gzip.NewReader(in)
	if err != nil {
		return in.damaged(err)
	}
	records := bufio.NewReader(unpacked)
	for {
		_, err := records.Peek(1)
		if err == io.EOF { //nolint:errorlint // only the bare EOF means that gzip has verified the checksum
			return nil
		}
		if err != nil {
			return in.damaged(err)
		}
		record, err := readRecord(records)
		if err != nil {
			return in.damaged(err)
		}
		if err := visit(string(record[0]), string(record[1]), record[2]); err != nil {
			return err
		}
	}
}

func readRecord(r *bufio.Reader) (record [3][]byte, err error) {
	for i, bounds := range [...]struct{ least, most uint64 }{{1, MaxName}, {1, MaxName}, {0, math.MaxInt32 - 1}} {
		length, err := binary.ReadUvarint(r)
		if err != nil {
			return record, err
		}
		if length < bounds.least || length > bounds.most {
			return record, fmt.Errorf("a record has a part of %d bytes", length)
		}
		// The field grows as data arrives, since a damaged length must not be allocated.
		record[i] = []byte{}
		for left := int(length); left > 0; left = int(length) - len(record[i]) {
			part, err := r.Peek(min(left, r.Size()))
			if err != nil {
				return record, err
			}
			record[i] = append(record[i], part...)
			_, _ = r.Discard(len(part)) // which is buffered
		}
	}
	return record, nil
}

// A source remembers a read error, which must not be reported as damage to the backup.
type source struct {
	io.Reader
	err error
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && err != io.EOF {
		s.err = err
	}
	return n, err
}

func (s *source) damaged(cause error) error {
	return s.invalid("it is cut short or damaged: " + cause.Error())
}

func (s *source) invalid(message string) error {
	if s.err != nil {
		return fmt.Errorf("cannot read the backup: %w", s.err)
	}
	return &InvalidError{Reason: message}
}

// batchBytes is about the most data that Copy holds in memory.
const batchBytes = 8 << 20

// A Visit is given one record. The data lasts only for the call.
type Visit func(table, id string, data []byte) error

// Records visits all records of a store, ordered by the bytes of table and id,
// until visit fails.
type Records func(visit Visit) error

// Copy commits records in batches of at most maxRecords.
func Copy(records Records, maxRecords int, commit func(changes map[string]map[string][]byte) error) error {
	batch, size, count := map[string]map[string][]byte{}, 0, 0
	err := records(func(table, id string, data []byte) error {
		if batch[table] == nil {
			batch[table] = map[string][]byte{}
		}
		batch[table][id] = append([]byte{}, data...)
		size += len(id) + len(data)
		count++
		if size < batchBytes && count < maxRecords {
			return nil
		}
		defer clear(batch)
		size, count = 0, 0
		return commit(batch)
	})
	if err != nil {
		return err
	}
	return commit(batch)
}
