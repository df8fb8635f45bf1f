package source

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestLocate(t *testing.T) {
	for _, tt := range []struct {
		text                 string
		offset, line, column int
	}{
		{"", 0, 1, 1},
		{"ab", -1, 1, 1},
		{"ab", 9, 1, 3},
		{"a\nb", 1, 1, 2},
		{"a\nb", 2, 2, 1},
		{"a\rb", 2, 2, 1},
		{"a\r\nb", 2, 1, 2},
		{"a\r\nb", 3, 2, 1},
		{"\n\r\r\n", 4, 4, 1},
		{"é界😀x", 9, 1, 4},
	} {
		if line, column := NewLines(tt.text).Locate(tt.offset); line != tt.line || column != tt.column {
			t.Errorf("%q at %d: got %d:%d, want %d:%d", tt.text, tt.offset, line, column, tt.line, tt.column)
		}
	}
}

func TestLocateInAnyOrder(t *testing.T) {
	// The unit's odd length puts a mark on each of its bytes in turn.
	const unit = "a界\r\n😀\rb\né"
	places := []position{{0, 0, 0}, {1, 0, 1}, {4, 0, 2}, {5, 0, 2}, {6, 1, 0}, {10, 1, 1}, {11, 2, 0}, {13, 3, 0}}
	lines := NewLines(strings.Repeat(unit, markStride+1))
	check := func(n int) {
		want, copies := places[n%len(places)], n/len(places)
		if copies > 0 && want.line == 0 {
			want.column++ // the é of the unit before
		}
		offset := copies*len(unit) + want.offset
		if line, column := lines.Locate(offset); line != 3*copies+want.line+1 || column != want.column+1 {
			t.Fatalf("at %d: got %d:%d, want %d:%d", offset, line, column, 3*copies+want.line+1, want.column+1)
		}
	}
	total := len(places) * (markStride + 1)
	for _, n := range rand.New(rand.NewPCG(1, 2)).Perm(total)[:2000] {
		check(n)
	}
	for n := range total {
		check(n)
	}
}

func BenchmarkLocateOnOneLine(b *testing.B) {
	text := strings.Repeat("x", 1<<24)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		lines := NewLines(text)
		for offset := 0; offset < len(text); offset += 200 {
			lines.Locate(offset)
		}
	}
}
