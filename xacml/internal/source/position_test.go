package source

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestErrorf(t *testing.T) {
	text := "one\r\n二\n三四 x"
	got := Errorf(text, strings.Index(text, "x"), "bad %s", "thing").Error()
	if want := "line 3, column 4: bad thing"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestQuote(t *testing.T) {
	hundred := strings.Repeat("界", 100)
	for _, tt := range []struct{ in, want string }{
		{"", `""`},
		{"café \"x\"\n\x1b\xff", `"café \"x\"\n\x1b\xff"`},
		{hundred, `"` + hundred + `"`},
		{hundred + "x", `"` + hundred + `…"`},
	} {
		if got := Quote(tt.in); got != tt.want {
			t.Errorf("Quote(%q) = %s, want %s", tt.in, got, tt.want)
		}
	}
}

func TestFound(t *testing.T) {
	for offset, want := range map[int]string{0: `"a"`, 1: `"é"`, 3: "the end of the document"} {
		if got := Found("aé", offset); got != want {
			t.Errorf("at %d: got %s, want %s", offset, got, want)
		}
	}
}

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
	// The unit's odd length puts a checkpoint on each of its bytes in turn.
	const unit = "a界\r\n😀\rb\né"
	places := []position{{0, 0, 0}, {1, 0, 1}, {4, 0, 2}, {5, 0, 2}, {6, 1, 0}, {10, 1, 1}, {11, 2, 0}, {13, 3, 0}}
	lines := NewLines(strings.Repeat(unit, checkpointBytes+1))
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
	total := len(places) * (checkpointBytes + 1)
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
