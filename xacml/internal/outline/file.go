package outline

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
)

// A File tells the line of an offset in a document, without keeping the text.
type File struct {
	// lengths has a varint for each line that ends.
	lengths []byte
	// marks has one for every markStride lines, from the first.
	marks []mark
}

// A mark is where a line starts in the text, and where its length is.
type mark struct{ offset, length int }

const markStride = 128

// NewFile measures the lines of a text. LF, CRLF and a lone CR each end one.
func NewFile(text string) *File {
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\n", " \n", "\r", "\n").Replace(text)
	}
	var f File
	for line, offset := 0, 0; ; line++ {
		if line%markStride == 0 {
			f.marks = append(f.marks, mark{offset, len(f.lengths)})
		}
		length := strings.IndexByte(text[offset:], '\n') + 1
		if length == 0 {
			return &File{bytes.Clone(f.lengths), f.marks}
		}
		f.lengths, offset = binary.AppendUvarint(f.lengths, uint64(length)), offset+length
	}
}

// Line returns the line of an offset, counting from 1.
func (f *File) Line(offset int) int {
	i, found := slices.BinarySearchFunc(f.marks, offset, func(m mark, offset int) int { return m.offset - offset })
	if !found {
		i--
	}
	line, next := 1+i*markStride, f.marks[i].offset
	for rest := f.lengths[f.marks[i].length:]; len(rest) > 0; line++ {
		length, size := binary.Uvarint(rest)
		if rest, next = rest[size:], next+int(length); next > offset {
			break
		}
	}
	return line
}
