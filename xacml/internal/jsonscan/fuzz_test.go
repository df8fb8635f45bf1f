package jsonscan

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func FuzzScanner(f *testing.F) {
	f.Add(request)
	for _, tt := range valid {
		f.Add(tt.text)
	}
	for _, tt := range malformed {
		f.Add(tt.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkRoundTrip(t, text)
		s := scan(text)
		got := value(s)
		s.End()
		switch standard := json.Valid([]byte(text)); {
		case s.Err() != nil:
			if standard && !isStricter(s.Err().Message) {
				t.Fatalf("encoding/json accepts what gives %v", s.Err())
			}
			return
		case !standard:
			t.Fatal("accepted what encoding/json refuses")
		}
		d := json.NewDecoder(strings.NewReader(text))
		d.UseNumber()
		var want any
		if err := d.Decode(&want); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %#v, want %#v, %v", got, want, err)
		}
		if raw := scan(text).Raw(); raw != strings.TrimSpace(text) {
			t.Fatalf("Raw() = %q", raw)
		}
	})
}

// isStricter reports whether an error is for something that encoding/json accepts.
func isStricter(message string) bool {
	return slices.ContainsFunc([]string{"is repeated", "lone surrogate", "invalid UTF-8", "nested more than"},
		func(cause string) bool { return strings.Contains(message, cause) })
}

func checkRoundTrip(t *testing.T, text string) {
	quoted, want := AppendString(nil, text), string([]rune(text))
	if got := scan(string(quoted)).Str(); got != want || !json.Valid(quoted) {
		t.Fatalf("%s reads back as %q, want %q", quoted, got, want)
	}
}
