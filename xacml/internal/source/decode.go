package source

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding/simplifiedchinese"
)

// Decode returns an XML or JSON document as valid UTF-8 without a byte-order
// mark. The text may share data's memory, which must not change while it is in use.
//
// The encoding is the first of these that is present (RFC 7303 §3.2, XML 1.0
// Appendix F): a byte-order mark; the zero bytes of UTF-16 or UTF-32; charset,
// which comes from a Content-Type and may be empty; the XML declaration; UTF-8.
// An unknown encoding, and bytes that are invalid in the encoding, are errors.
func Decode(data []byte, charset string) (string, *Error) {
	if len(data) > 1 && (data[0] == 0 || data[1] == 0 || data[0] >= utf8.RuneSelf) {
		if decode, markSize := sniff(data); decode != nil {
			return decode(data[markSize:])
		}
	}
	text := unsafe.String(unsafe.SliceData(data), len(data))
	name, offset := charset, 0
	// A real UTF-16 or UTF-32 document was recognised above. .NET labels text
	// as UTF-16 when it is built in memory, whatever it is then saved as.
	if name == "" || isUTF16Or32(name) {
		name, offset = declaredEncoding(text)
	}
	if name == "" || isUTF8(name) || isUTF16Or32(name) {
		return checkUTF8(text)
	}
	enc := findEncoding(name)
	if enc == nil {
		return "", Errorf(text, offset, "unknown encoding %s: save the document as UTF-8 and label it so", Quote(name))
	}
	return decodeLegacy(data, enc, name)
}

type decoder func(data []byte) (string, *Error)

// sniff recognises an encoding by the start of data, which has at least two bytes.
// It returns the decoder and the size of the byte-order mark, or nil if it finds none.
func sniff(data []byte) (decode decoder, markSize int) {
	has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case has("\xEF\xBB\xBF"):
		return decodeUTF8, 3
	case has("\xFF\xFE\x00\x00"):
		return utf32Decoder(binary.LittleEndian), 4
	case has("\x00\x00\xFE\xFF"):
		return utf32Decoder(binary.BigEndian), 4
	case has("\xFF\xFE"):
		return utf16Decoder(binary.LittleEndian), 2
	case has("\xFE\xFF"):
		return utf16Decoder(binary.BigEndian), 2
	case has("\x84\x31\x95\x33"):
		return decodeGB18030, 4
	// Both XML and JSON begin with an ASCII character.
	case has("\x00\x00\x00"):
		return utf32Decoder(binary.BigEndian), 0
	case bytes.HasPrefix(data[1:], []byte{0, 0, 0}):
		return utf32Decoder(binary.LittleEndian), 0
	case data[0] == 0:
		return utf16Decoder(binary.BigEndian), 0
	case data[1] == 0:
		return utf16Decoder(binary.LittleEndian), 0
	}
	return nil, 0
}

func decodeGB18030(data []byte) (string, *Error) {
	return decodeLegacy(data, simplifiedchinese.GB18030, "GB18030")
}

// declaredEncoding returns the encoding in the XML declaration and its offset,
// or "". It leaves the faults of a malformed declaration to the XML scanner.
func declaredEncoding(text string) (name string, offset int) {
	rest := skipSpace(text)
	for strings.HasPrefix(rest, "<!--") {
		_, rest, _ = strings.Cut(rest[len("<!--"):], "-->")
		rest = skipSpace(rest)
	}
	rest, ok := strings.CutPrefix(rest, "<?xml")
	if !ok || len(skipSpace(rest)) == len(rest) {
		return "", 0
	}
	declaration, after, ok := strings.Cut(rest, ">")
	if !ok {
		return "", 0
	}
	_, value, _ := strings.Cut(declaration, "encoding")
	value, ok = strings.CutPrefix(skipSpace(value), "=")
	value = skipSpace(value)
	if !ok || value == "" || value[0] != '"' && value[0] != '\'' {
		return "", 0
	}
	name, _, ok = strings.Cut(value[1:], value[:1])
	if !ok {
		return "", 0
	}
	return name, len(text) - len(after) - len(value)
}

// DeclareUTF8 returns decoded text with UTF-8 in place of any other encoding that it declares.
func DeclareUTF8(text string) string {
	name, offset := declaredEncoding(text)
	if name == "" || isUTF8(name) {
		return text
	}
	return text[:offset] + "UTF-8" + text[offset+len(name):]
}

func skipSpace(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t' || s[0] == '\r' || s[0] == '\n') {
		s = s[1:]
	}
	return s
}

// invalidBytes returns the error for bytes that cannot be decoded. before is the
// text decoded so far, which gives their position.
func invalidBytes(before string, bad []byte, encoding string) *Error {
	return Errorf(before, len(before), "invalid %s (0x%X): declare the document's real encoding, or save it as UTF-8", encoding, bad)
}
