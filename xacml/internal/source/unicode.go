package source

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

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
	return wideDecoder("UTF-16", 2, func(data []byte) (rune, int) {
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
	return wideDecoder("UTF-32", 4, func(data []byte) (rune, int) {
		return rune(order.Uint32(data)), 4
	})
}

// wideDecoder returns the decoder for an encoding whose units have the given
// size. next reads one code point from at least one unit.
func wideDecoder(name string, unit int, next func([]byte) (r rune, size int)) decoder {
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
