package source

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

func isUTF8(name string) bool {
	return isOneOf(name, "utf-8", "utf8", "utf_8", "cp65001")
}

// isUTF16Or32 reports whether name is a form of UTF-16 or UTF-32.
func isUTF16Or32(name string) bool {
	return isOneOf(name, "utf-16", "utf-16le", "utf-16be", "utf16", "unicode", "ucs-2", "iso-10646-ucs-2",
		"utf-32", "utf-32le", "utf-32be", "utf32", "ucs-4", "iso-10646-ucs-4")
}

func isOneOf(name string, names ...string) bool {
	for _, n := range names {
		if len(n) == len(name) && strings.EqualFold(n, name) {
			return true
		}
	}
	return false
}

// findEncoding returns the encoding with the given name, or nil. The IANA registry
// comes first, as browsers read ISO-8859-1 and US-ASCII as windows-1252.
func findEncoding(name string) encoding.Encoding {
	name = registeredName(strings.ToLower(name))
	enc, err := ianaindex.IANA.Encoding(name)
	if err != nil || enc == nil {
		if enc, err = htmlindex.Get(name); err != nil {
			return nil
		}
	}
	switch webName, _ := htmlindex.Name(enc); webName {
	case "replacement", "x-user-defined", "utf-16le", "utf-16be":
		return nil // pseudo-encodings, and UTF-16, which sniff would have recognised
	}
	return enc
}

// registeredName translates the encoding names of Windows, Java and Python that
// ianaindex lacks, and that htmlindex lacks too or maps to another encoding.
func registeredName(name string) string {
	switch name {
	case "ascii":
		return "us-ascii"
	case "latin-1", "latin_1", "iso8859-1", "iso8859_1", "iso88591":
		return "iso-8859-1"
	case "cp932", "ms932", "shiftjis":
		return "shift_jis"
	case "cp936", "ms936", "euc-cn":
		return "gbk"
	case "cp949", "ms949":
		return "euc-kr"
	case "cp950", "ms950":
		return "big5"
	}
	return name
}

// The Unicode encodings are decoded here because those of x/text turn an
// invalid unit into U+FFFD without saying so.

func decodeUTF8(data []byte) (string, *Error) {
	return checkUTF8(string(data))
}

func checkUTF8(text string) (string, *Error) {
	if utf8.ValidString(text) {
		return text, nil
	}
	for i := 0; ; {
		r, size := utf8.DecodeRuneInString(text[i:])
		if r == utf8.RuneError && size == 1 {
			return "", invalidBytes(text[:i], []byte{text[i]}, "UTF-8")
		}
		i += size
	}
}

func utf16Decoder(order binary.ByteOrder) decoder {
	return fixedUnitDecoder("UTF-16", 2, func(data []byte) (rune, int) {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) && len(data) >= 4 {
			if pair := utf16.DecodeRune(r, rune(order.Uint16(data[2:]))); pair != utf8.RuneError {
				return pair, 4
			}
		}
		return r, 2
	})
}

func utf32Decoder(order binary.ByteOrder) decoder {
	return fixedUnitDecoder("UTF-32", 4, func(data []byte) (rune, int) {
		return rune(order.Uint32(data)), 4
	})
}

// fixedUnitDecoder returns the decoder for an encoding whose units have the given
// size. next reads one code point from at least one unit.
func fixedUnitDecoder(name string, unit int, next func([]byte) (r rune, size int)) decoder {
	return func(data []byte) (string, *Error) {
		var text strings.Builder
		text.Grow(len(data) / unit)
		for len(data) >= unit {
			r, size := next(data)
			if !utf8.ValidRune(r) {
				return "", invalidBytes(text.String(), data[:size], name)
			}
			text.WriteRune(r)
			data = data[size:]
		}
		if len(data) > 0 {
			return "", invalidBytes(text.String(), data, name)
		}
		return text.String(), nil
	}
}

const replacement = "\uFFFD"

// decodeLegacy decodes with x/text, which writes U+FFFD for invalid bytes. So it
// finds the input bytes of each U+FFFD, and fails unless they really encode that
// character, as they can in GB18030.
func decodeLegacy(data []byte, enc encoding.Encoding, name string) (string, *Error) {
	text, err := enc.NewDecoder().Bytes(data)
	if err != nil {
		return "", Errorf("", 0, "cannot decode %s: %v", Quote(name), err)
	}
	encodedReplacement, err := enc.NewEncoder().Bytes([]byte(replacement))
	canEncode := err == nil
	rereader := enc.NewDecoder()
	for done := 0; ; {
		n := bytes.Index(text[done:], []byte(replacement))
		if n < 0 {
			return string(text), nil
		}
		// Decoding again into a buffer that ends before the U+FFFD stops at its
		// input bytes. The error, a short destination, is expected.
		_, read, _ := rereader.Transform(text[done:done+n], data, true)
		data, done = data[read:], done+n
		if !canEncode || !bytes.HasPrefix(data, encodedReplacement) {
			return "", invalidBytes(string(text[:done]), data[:min(1, len(data))], Quote(name))
		}
		data, done = data[len(encodedReplacement):], done+len(replacement)
	}
}
