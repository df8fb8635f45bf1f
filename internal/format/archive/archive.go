// Package archive is the file format of a backup, which is the same for every store.
package archive

import (
	"bufio"
	"bytes"
	"cmp"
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
	_, _ = buffered.WriteString(archiveHeader) // Flush tells of an error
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
	return cmp.Or(err, packed.Close(), buffered.Flush())
}

// Check reads r to its end, and fails unless it is a whole, undamaged backup.
func Check(r io.Reader) error {
	return Read(r, func(string, string, []byte) error { return nil })
}

// Read visits records before it knows that they are sound, as the checksum
// comes last. A fault in the backup is an [InvalidError].
func Read(r io.Reader, visit Visit) error {
	in := &source{Reader: r}
	header := make([]byte, len(archiveHeader))
	_, _ = io.ReadFull(in, header) // a short one does not match
	switch {
	case !bytes.HasPrefix(header, []byte(archiveName)):
		return in.refuse(`it is not a file that "pdpd backup" has written`)
	case string(header) != archiveHeader:
		return in.refuse("it is cut short, or was written by a newer release")
	}
	unpacked, err := gzip.NewReader(in)
	if err != nil {
		return in.damaged(err)
	}
	for records := bufio.NewReader(unpacked); ; {
		if _, err := records.Peek(1); err == io.EOF {
			return nil
		} else if err != nil {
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
		// It grows as data arrives, since the length may be the damage.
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

// A source tells a failure to read a backup from a fault in it.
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
	return s.refuse("it is cut short or damaged: " + cause.Error())
}

func (s *source) refuse(message string) error {
	if s.err != nil {
		return fmt.Errorf("cannot read the backup: %w", s.err)
	}
	return &InvalidError{Reason: message}
}
