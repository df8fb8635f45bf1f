package source

import (
	"bytes"

	"golang.org/x/text/encoding"
)

const replacement = "\uFFFD"

// decodeLegacy decodes with x/text, which writes U+FFFD for invalid bytes. Each
// U+FFFD is therefore traced back to its bytes, and is an error unless they are
// that character's own, as they can be in GB18030.
func decodeLegacy(data []byte, enc encoding.Encoding, name string) (string, *Error) {
	text, err := enc.NewDecoder().Bytes(data)
	if err != nil {
		return "", Errorf("", 0, "cannot decode %s: %v", Quote(name), err)
	}
	genuine, err := enc.NewEncoder().Bytes([]byte(replacement))
	canEncode := err == nil
	tracer := enc.NewDecoder()
	for done := 0; ; {
		n := bytes.Index(text[done:], []byte(replacement))
		if n < 0 {
			return string(text), nil
		}
		// Decoding again into exactly the room before the U+FFFD stops at its
		// bytes, with the expected complaint that the room is short.
		_, read, _ := tracer.Transform(text[done:done+n], data, true)
		data, done = data[read:], done+n
		if !canEncode || !bytes.HasPrefix(data, genuine) {
			return "", invalidBytes(string(text[:done]), data[:min(1, len(data))], Quote(name))
		}
		data, done = data[len(genuine):], done+len(replacement)
	}
}
