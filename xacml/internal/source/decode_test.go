package source

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func declaration(encoding string) string {
	return `<?xml version="1.0" encoding="` + encoding + `"?>` + "\n"
}

var decodable = []struct{ name, head, data, charset, want string }{
	{name: "empty"},
	{name: "UTF-8", data: "<a>é\uFFFD</a>", want: "<a>é\uFFFD</a>"},
	{name: "UTF-8 mark", data: "\xEF\xBB\xBF{}", want: "{}"},
	{name: "mark before charset", data: "\xEF\xBB\xBFé", charset: "latin1", want: "é"},
	{name: "mark before declaration", data: "\xEF\xBB\xBF" + declaration("GBK") + "é", want: declaration("GBK") + "é"},
	{name: "UTF-16LE mark", data: "\xFF\xFE<\x00\x3D\xD8\x00\xDE\xFD\xFF", want: "<😀\uFFFD"},
	{name: "UTF-16BE mark", data: "\xFE\xFF\x00<\x4E\x2D", want: "<中"},
	{name: "UTF-32LE mark", data: "\xFF\xFE\x00\x00\x00\xF6\x01\x00", want: "😀"},
	{name: "UTF-32BE mark", data: "\x00\x00\xFE\xFF\x00\x01\xF6\x00", want: "😀"},
	{name: "GB18030 mark", data: "\x84\x31\x95\x33<\xD6\xD0", want: "<中"},
	{name: "UTF-16LE", data: "{\x00}\x00", charset: "utf-8", want: "{}"},
	{name: "UTF-16BE", data: "\x00{\x00}", want: "{}"},
	{name: "UTF-32LE", data: "1\x00\x00\x00", want: "1"},
	{name: "UTF-32BE", data: "\x00\x00\x001", want: "1"},
	{name: "charset", data: "\"\xE9\"", charset: "ISO-8859-1", want: `"é"`},
	{name: "charset before declaration", head: declaration("GBK"), data: "é", charset: "UTF8", want: "é"},
	{name: "UTF-16 charset on 8 bits", head: declaration("latin1"), data: "\xE9", charset: "utf-16", want: "é"},
	{name: "UTF-16 declared on 8 bits", head: declaration("utf-16"), data: "é", want: "é"},
	{name: "ISO-8859-1", head: declaration("ISO-8859-1"), data: "\xE9\x80", want: "é\u0080"},
	{name: "ISO8859_1", head: declaration("ISO8859_1"), data: "\xE9\x80", want: "é\u0080"},
	{name: "windows-1252", head: declaration("windows-1252"), data: "\xE9\x80", want: "é€"},
	{name: "cp1252", head: declaration("Cp1252"), data: "\x80", want: "€"},
	{name: "US-ASCII", head: declaration("us-ascii"), data: "a", want: "a"},
	{name: "GBK", head: declaration("GBK"), data: "\xD6\xD0", want: "中"},
	{name: "GB2312", head: declaration("gb2312"), data: "\xD6\xD0", want: "中"},
	{name: "cp936", head: declaration("cp936"), data: "\xD6\xD0", want: "中"},
	{name: "GB18030's own U+FFFD", head: declaration("GB18030"), data: "\x84\x31\xA4\x37\x84\x31\xA4\x37\xD6\xD0", want: "\uFFFD\uFFFD中"},
	{name: "Big5", head: declaration("Big5"), data: "\xA4\xA4", want: "中"},
	{name: "cp950", head: declaration("cp950"), data: "\xA4\xA4", want: "中"},
	{name: "Shift_JIS", head: declaration("Shift_JIS"), data: "\x93\xFA", want: "日"},
	{name: "cp932", head: declaration("cp932"), data: "\x93\xFA", want: "日"},
	{name: "cp949", head: declaration("cp949"), data: "\xC7\xD1", want: "한"},
	{name: "late declaration", head: "\r\n<!-- > -->\n<?xml version='1.0' encoding = 'latin1' ?>", data: "\xE9", want: "é"},
	{name: "encoding of the root", head: `<?xml version="1.0"?><a encoding="GBK">`, data: "é", want: "é"},
	{name: "encoding of an instruction", head: `<?xml-model encoding="GBK"?>`, data: "é", want: "é"},
}

func TestDecode(t *testing.T) {
	for _, tt := range decodable {
		t.Run(tt.name, func(t *testing.T) {
			data := []byte(tt.head + tt.data)
			got, err := Decode(data, tt.charset)
			if want := tt.head + tt.want; err != nil || got != want {
				t.Errorf("got %q, %v; want %q", got, err, want)
			}
		})
	}
}

var undecodable = []struct{ data, charset, want string }{
	{"<a>\né\xE9</a>", "", "line 2, column 2: invalid UTF-8 (0xE9): declare the document's real encoding, or save it as UTF-8"},
	{"\xEF\xBB\xBFa\xED\xA0\x80", "", "line 1, column 2: invalid UTF-8 (0xED)"},
	{declaration("utf-16") + "\xE9", "", "line 2, column 1: invalid UTF-8 (0xE9)"},
	{"\xFF\xFEa\x00\x3D\xD8b\x00", "", "line 1, column 2: invalid UTF-16 (0x3DD8)"},
	{"\xFE\xFF\x00a\xDE\x00", "", "line 1, column 2: invalid UTF-16 (0xDE00)"},
	{"a\x00b", "", "line 1, column 2: invalid UTF-16 (0x62)"},
	{"a\x00\x00\x00\x00\x00\x11\x00", "", "line 1, column 2: invalid UTF-32 (0x00001100)"},
	{"a\xE9", "ascii", `line 1, column 2: invalid "ascii" (0xE9)`},
	{"\x80\x81", "windows-1252", `line 1, column 2: invalid "windows-1252" (0x81)`},
	{declaration("GBK") + "\xD6\xD0\xD6<", "", `line 2, column 2: invalid "GBK" (0xD6)`},
	{"a\x93", "shift_jis", `line 1, column 2: invalid "shift_jis" (0x93)`},
	{"a\x84\x31\xA4\x37\xD6\xD0\xFF", "gb18030", `line 1, column 4: invalid "gb18030" (0xFF)`},
	{declaration("klingon"), "", `line 1, column 31: unknown encoding "klingon"`},
	{"{}", "utf-7", `line 1, column 1: unknown encoding "utf-7"`},
	{"{}", "iso-2022-kr", `line 1, column 1: unknown encoding "iso-2022-kr"`},
	{"{}", "x-user-defined", `line 1, column 1: unknown encoding "x-user-defined"`},
}

func TestDecodeRefuses(t *testing.T) {
	for _, tt := range undecodable {
		got, err := Decode([]byte(tt.data), tt.charset)
		if got != "" || err == nil || !strings.HasPrefix(err.Error(), tt.want) {
			t.Errorf("Decode(%q, %q) = %q, %v; want %s", tt.data, tt.charset, got, err, tt.want)
		}
	}
}

func TestDecodeDoesNotCopyUTF8(t *testing.T) {
	data := []byte(declaration("UTF-8") + "<a>é</a>")
	if n := testing.AllocsPerRun(10, func() { _, _ = Decode(data, "") }); n != 0 {
		t.Errorf("%v allocations, want 0", n)
	}
}

func FuzzDecode(f *testing.F) {
	for _, tt := range decodable {
		f.Add([]byte(tt.head+tt.data), tt.charset)
	}
	for _, tt := range undecodable {
		f.Add([]byte(tt.data), tt.charset)
	}
	f.Add([]byte("\x1B$BF|\x1B(Ba"), "iso-2022-jp")
	f.Fuzz(func(t *testing.T, data []byte, charset string) {
		text, err := Decode(data, charset)
		if err != nil {
			if text != "" || err.Line < 1 || err.Column < 1 {
				t.Fatalf("got %q with %v", text, err)
			}
			return
		}
		if !utf8.ValidString(text) {
			t.Fatalf("%q is not UTF-8", text)
		}
		inInput := 0
		for _, encoded := range []string{replacement, "\xFF\xFD", "\xFD\xFF", "\x84\x31\xA4\x37"} {
			inInput += strings.Count(string(data), encoded)
		}
		if strings.Count(text, replacement) > inInput {
			t.Fatalf("%q has a U+FFFD that the input has not", text)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	data := []byte(declaration("UTF-8") + strings.Repeat("<a>value</a>\n", 100))
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Decode(data, ""); err != nil {
			b.Fatal(err)
		}
	}
}
