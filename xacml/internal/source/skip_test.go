package source

import (
	"strings"
	"testing"
)

func TestSkipPlain(t *testing.T) {
	// Every byte at every place in a word and in the tail, among neighbours
	// that are one away from a stop.
	const size = 20
	for _, filler := range []string{" ", "=", "'", "#", "\x7f"} {
		for place := range size {
			for c := range 256 {
				text := []byte(strings.Repeat(filler, size))
				text[place] = byte(c)
				want := size
				if place >= 1 && (c < 0x20 || c >= 0x80 || c == '<' || c == '&' || c == '"') {
					want = place
				}
				if got := SkipPlain(string(text), 1, '<', '&', '"'); got != want {
					t.Fatalf("SkipPlain(%q) = %d, want %d", text, got, want)
				}
			}
		}
	}
}
