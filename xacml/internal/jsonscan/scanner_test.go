package jsonscan

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

const request = `{"Request": {
  "AccessSubject": [{"Attribute": [
    {"AttributeId": "urn:oasis:names:tc:xacml:1.0:subject:subject-id", "Value": "alice"},
    {"AttributeId": "age", "Value": 42, "IncludeInResult": true}]}],
  "Resource": [{"Attribute": [
    {"AttributeId": "urn:oasis:names:tc:xacml:1.0:resource:resource-id", "Value": "https://example.com/reports", "DataType": "anyURI"}]}],
  "Action": [{"Attribute": [
    {"AttributeId": "urn:oasis:names:tc:xacml:1.0:action:action-id", "Value": ["read", "list"]}]}]
}}`

func scan(text string) *Scanner {
	var s Scanner
	s.Reset(text)
	return &s
}

// value reads a value into the types of encoding/json.
func value(s *Scanner) any {
	switch s.Peek() {
	case Object:
		members := map[string]any{}
		s.Object()
		for key, _, ok := s.Key(); ok; key, _, ok = s.Key() {
			members[key] = value(s)
		}
		return members
	case Array:
		elements := []any{}
		s.Array()
		for s.Element() {
			elements = append(elements, value(s))
		}
		return elements
	case String:
		return s.Str()
	case Number:
		return json.Number(s.Number())
	case Bool:
		return s.Bool()
	}
	s.Raw()
	return nil
}

type object = map[string]any

var valid = []struct {
	text string
	want any
}{
	{" \t\r\n{ } ", object{}},
	{`[true , false,null,[]]`, []any{true, false, nil, []any{}}},
	{`[0,-0,10,1.50,-2e+07,1E400]`, []any{json.Number("0"), json.Number("-0"), json.Number("10"), json.Number("1.50"), json.Number("-2e+07"), json.Number("1E400")}},
	{`"é界😀"`, "é界😀"},
	{`"a\"\\\/\b\f\n\r\t\u0000\u00E9\ud83d\ude00\ufffdz"`, "a\"\\/\b\f\n\r\t\x00é😀\uFFFDz"},
	{`{"a":{"a":"","b":""},"b":[{"b":""},{"b":""}],"":""}`, object{"a": object{"a": "", "b": ""}, "b": []any{object{"b": ""}, object{"b": ""}}, "": ""}},
}

func TestValues(t *testing.T) {
	var s Scanner
	for _, tt := range valid {
		s.Reset(tt.text)
		got := value(&s)
		s.End()
		if s.Err() != nil || !reflect.DeepEqual(got, tt.want) {
			t.Errorf("%s: got %#v, %v; want %#v", tt.text, got, s.Err(), tt.want)
		}
	}
}

func TestOffsetsAndRaw(t *testing.T) {
	s := scan(`{ "a" : [1, {"b": "\n"}] }`)
	s.Object()
	if key, offset, ok := s.Key(); key != "a" || offset != 2 || !ok {
		t.Errorf("Key() = %q, %d, %v", key, offset, ok)
	}
	if offset, raw := s.Offset(), s.Raw(); offset != 8 || raw != `[1, {"b": "\n"}]` {
		t.Errorf("got %s at %d", raw, offset)
	}
}

func TestWrongKind(t *testing.T) {
	for _, tt := range []struct {
		text string
		read func(*Scanner)
		want string
	}{
		{`[]`, func(s *Scanner) { s.Object() }, "expected an object, found an array"},
		{``, func(s *Scanner) { s.Object() }, "expected an object, found the end of the document"},
		{`null`, func(s *Scanner) { s.Array() }, "expected an array, found null"},
		{`true`, func(s *Scanner) { s.Str() }, "expected a string, found a boolean"},
		{`"1"`, func(s *Scanner) { s.Number() }, "expected a number, found a string"},
		{`1`, func(s *Scanner) { s.Bool() }, "expected a boolean, found a number"},
	} {
		s := scan(tt.text)
		tt.read(s)
		if s.Err() == nil || s.Err().Message != tt.want {
			t.Errorf("%s: got %v, want %s", tt.text, s.Err(), tt.want)
		}
	}
}

func TestFirstErrorIsKept(t *testing.T) {
	s := scan("[\n 1]")
	s.Array()
	s.Failf(s.Offset(), "%s is unwelcome", s.Peek())
	if s.Element() || s.Peek() != Invalid || s.Number() != "" || s.Raw() != "" {
		t.Error("the scanner went on after an error")
	}
	s.End()
	if got, want := s.Err().Error(), "line 2, column 2: a number is unwelcome"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// members returns n members of an object, each followed by a comma.
func members(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, `"k%d":0,`, i)
	}
	return b.String()
}

func TestLargeDocuments(t *testing.T) {
	wide := "{" + members(1000) + `"last":{` + members(1000) + `"last":0}}`
	for _, text := range []string{
		strings.Repeat("[", MaxDepth) + strings.Repeat("]", MaxDepth),
		"[" + wide + "," + wide + "]",
	} {
		if s := scan(text); s.Raw() != text {
			t.Errorf("%.20s…: %v", text, s.Err())
		}
	}
}

func TestAppendString(t *testing.T) {
	for in, want := range map[string]string{
		"":                     `""`,
		"é😀</":                 `"é😀</"`,
		"\"\\\n\t\x00\x1f\xff": `"\"\\\n\t\u0000\u001f` + "\uFFFD\"",
	} {
		if got := string(AppendString([]byte("x"), in)); got != "x"+want {
			t.Errorf("AppendString(%q) = %s, want x%s", in, got, want)
		}
	}
}

func TestReuseDoesNotAllocate(t *testing.T) {
	var s Scanner
	allocations := testing.AllocsPerRun(10, func() {
		s.Reset(request)
		s.Raw()
	})
	if allocations != 0 || s.Err() != nil {
		t.Errorf("%v allocations, %v; want none", allocations, s.Err())
	}
}

func BenchmarkScanner(b *testing.B) {
	b.SetBytes(int64(len(request)))
	b.ReportAllocs()
	var s Scanner
	for b.Loop() {
		s.Reset(request)
		if s.Raw() == "" {
			b.Fatal(s.Err())
		}
	}
}
