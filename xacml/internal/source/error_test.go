package source

import (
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
