package jsonscan

import (
	"strings"
	"testing"
)

var malformed = []struct{ text, want string }{
	{``, `column 1: expected a value, found the end of the document`},
	{`{} {}`, `column 4: expected nothing after the top-level value, found "{"`},
	{"1\x00", `column 2: expected nothing after the top-level value, found "\x00"`},
	{`True`, `column 1: expected a value, found "True"`},
	{`nul`, `column 1: expected a value, found "nul"`},
	{`[NaN]`, `column 2: expected a value, found "NaN"`},
	{"\u00a01", `column 1: expected a value, found "\u00a0"`},
	{"{\n // why\n}", `line 2, column 2: expected a key in double quotes, found a comment, which JSON does not allow`},
	{`[1 /* why */]`, `column 4: expected "," or "]", found a comment`},
	{`['a']`, `column 2: expected a value, found a single quote`},
	{`[1, ]`, `column 3: a trailing comma before "]" is not allowed`},
	{`{"a":1,}`, `column 7: a trailing comma before "}" is not allowed`},
	{`[,1]`, `column 2: expected a value, found ","`},
	{`[1}`, `column 3: expected "," or "]", found "}"`},
	{`{"a":1 "b":2}`, `column 8: expected "," or "}"`},
	{`{"a":1`, `column 7: expected "," or "}", found the end of the document`},
	{`{a:1}`, `column 2: expected a key in double quotes, found "a"`},
	{`{"a" 1}`, `column 6: expected ":" after key "a"`},
	{`{"a":}`, `column 6: expected a value, found "}"`},
	{`{"a":{"b":1},"a":2}`, `column 14: key "a" is repeated`},
	{`{"a":1,"\u0061":2}`, `column 8: key "a" is repeated`},
	{"{" + members(40) + "\n" + `"k3":0}`, `line 2, column 1: key "k3" is repeated`},
	{"{" + members(40) + "\n" + `"k30":0}`, `line 2, column 1: key "k30" is repeated`},
	{strings.Repeat("[", MaxDepth+1), `column 257: objects and arrays are nested more than 256 deep`},
	{`-`, `column 1: invalid number "-": a digit must follow the sign`},
	{`-01`, `invalid number "-01": a leading zero is not allowed`},
	{`1.`, `invalid number "1.": a digit must follow the decimal point`},
	{`1e+`, `invalid number "1e+": the exponent has no digits`},
	{`0x1F`, `invalid number "0x1F": unexpected "x"`},
	{`+1`, `expected a value, found "+1"`},
	{`.5`, `expected a value, found ".5"`},
	{` "a`, `column 2: the string has no closing quote`},
	{"\"a\n\"", `column 3: control character U+000A in a string`},
	{"\"é\xff\"", `column 3: invalid UTF-8`},
	{`"C:\dir"`, `column 4: invalid escape: a backslash before "d"`},
	{`"\`, `column 2: invalid escape: a backslash before the end of the document`},
	{`"\u12"`, `column 2: invalid escape: four hexadecimal digits`},
	{`"\u+123"`, `column 2: invalid escape: four hexadecimal digits`},
	{`"\ud83d"`, `column 2: \ud83d is a lone surrogate`},
	{`"\ud83d\u0041"`, `column 2: \ud83d is a lone surrogate`},
	{`"\ude00\ud83d"`, `column 2: \ude00 is a lone surrogate`},
}

func TestMalformed(t *testing.T) {
	for _, tt := range malformed {
		s := scan(tt.text)
		s.Raw()
		s.End()
		if s.Err() == nil || !strings.Contains(s.Err().Error(), tt.want) {
			t.Errorf("%q:\n got %v\nwant %s", tt.text, s.Err(), tt.want)
		}
	}
}
