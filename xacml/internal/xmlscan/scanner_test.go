package xmlscan

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func scan(text string) *Scanner {
	var s Scanner
	s.Reset(text)
	return &s
}

func showName(space, local string) string {
	if space == "" {
		return local
	}
	return "{" + space + "}" + local
}

// tokens reads the rest of the document, and writes each token as a string.
func tokens(s *Scanner) (all []string) {
	for {
		switch s.Next() {
		case Start:
			tag := "<" + showName(s.Name.Space, s.Name.Local)
			for _, a := range s.Attrs {
				tag += " " + showName(a.Space, a.Local) + "=" + a.Value
			}
			all = append(all, tag)
		case End:
			all = append(all, "/"+showName(s.Name.Space, s.Name.Local))
		case Text:
			all = append(all, "'"+s.Data)
		case Comment:
			all = append(all, "!"+s.Data)
		case Instruction:
			all = append(all, "?"+s.Name.Local+" "+s.Data)
		case EOF:
			return all
		}
	}
}

var wellFormed = []struct{ text, want string }{
	{`<a/>`, `<a|/a`},
	{"<a\n b = '1\"' c=\"'>\"\t></a\n>", `<a b=1" c='>|/a`},
	{`<_é·-.1 名="值😀">界</_é·-.1>`, `<_é·-.1 名=值😀|'界|/_é·-.1`},
	{`<?xml version="1.0" encoding='GBK' standalone="no" ?> <a/> `, `<a|/a`},
	{"\n<!--c-->\n<?xml version='1.1'?><a/>", `!c|<a|/a`},
	{`<?xml-model x ?><a><?p?><!---->x<!-- - --></a><?q ?a?><!--z-->`, `?xml-model x |<a|?p |!|'x|! - |/a|?q ?a|!z`},
	{`<a>1&lt;&gt;&amp;&apos;&quot;<![CDATA[<&]]]>&#65;&#x1F600;&#x00e9;]]</a>`, `<a|'1<>&'"<&]A😀é]]|/a`},
	{`<a><![CDATA[]]></a>`, `<a|'|/a`},
	{`<a>]]<![CDATA[>]]>]]&gt;</a>`, `<a|']]>]]>|/a`},
	{"<a>1\r\n2\r3\r\r\n&#13;\n<![CDATA[\r\n\r]]>\n</a>", "<a|'1\n2\n3\n\n\r\n\n\n\n|/a"},
	{"<a><!--1\r\n2--><?p 1\r2?></a>", "<a|!1\n2|?p 1\n2|/a"},
	{"<a b=' 1\t2\n3\r\n4\r5&#9;&#10;&#13;&lt;]]>'/>", "<a b= 1 2 3 4 5\t\n\r<]]>|/a"},
	{`<a xmlns="u" b="1"><c xmlns=""><d/></c><e/></a>`, `<{u}a b=1|<c|<d|/d|/c|<{u}e|/{u}e|/{u}a`},
	{`<p:a p:b="1" b="2" xmlns:p="u"><p:c xmlns:p="v"/><p:d/></p:a>`, `<{u}a {u}b=1 b=2|<{v}c|/{v}c|<{u}d|/{u}d|/{u}a`},
	{`<a xmlns="u" xmlns:p="u" p:b="1" b="2" p="3"/>`, `<{u}a {u}b=1 b=2 p=3|/{u}a`},
	{`<a xml:lang="en"/>`, `<a {` + xmlSpace + `}lang=en|/a`},
	{`<a xmlns:xml="` + xmlSpace + `"/>`, `<a|/a`},
}

func TestNext(t *testing.T) {
	var s Scanner
	for _, tt := range wellFormed {
		s.Reset(tt.text)
		if got := strings.Join(tokens(&s), "|"); got != tt.want || s.Err() != nil {
			t.Errorf("%q:\n got %q, %v\nwant %q", tt.text, got, s.Err(), tt.want)
		}
	}
}

func TestOffsetsAndPrefixes(t *testing.T) {
	s := scan(` <p:a xmlns:p="u" p:b="1">x<!----><c/></p:a>`)
	s.Next()
	if want := []Attr{{Name{"u", "p", "b"}, "1", 18}}; !slices.Equal(s.Attrs, want) {
		t.Errorf("Attrs = %v, want %v", s.Attrs, want)
	}
	offsets := []int{s.Offset}
	for s.Next() != EOF {
		offsets = append(offsets, s.Offset)
	}
	if want := []int{1, 26, 27, 34, 34, 38}; !slices.Equal(offsets, want) {
		t.Errorf("offsets = %v, want %v", offsets, want)
	}
	if want := (Name{"u", "p", "a"}); s.Name != want {
		t.Errorf("last End is %v, want %v", s.Name, want)
	}
}

func TestNamespaces(t *testing.T) {
	s := scan(`<a xmlns="u" xmlns:p="v"><b xmlns="u"/><c xmlns="" xmlns:p="w"/><d xmlns:q="x"/><e/></a>`)
	outer := map[string]string{"": "u", "p": "v"}
	want := []map[string]string{outer, outer, {"p": "w"}, {"": "u", "p": "v", "q": "x"}, outer}
	var got []map[string]string
	for kind := s.Next(); kind != EOF; kind = s.Next() {
		if kind == Start {
			got = append(got, s.Namespaces())
		}
	}
	if !slices.EqualFunc(got, want, maps.Equal) {
		t.Fatalf("got %v, want %v", got, want)
	}
	for _, i := range []int{1, 4} {
		if reflect.ValueOf(got[i]).Pointer() != reflect.ValueOf(got[0]).Pointer() {
			t.Errorf("element %d has a new map for the root's scope", i)
		}
	}
}

func repeatf(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	for _, tt := range []struct {
		limit    int
		document func(n int) string
		want     string
	}{
		{MaxDepth, func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }, "nested more than 256 deep"},
		{maxAttrs, func(n int) string { return "<a" + repeatf(n, ` b%d=""`) + "/>" }, "more than 1024 attributes"},
		{maxBindings, func(n int) string { return `<a xmlns="u"><b` + repeatf(n-1, ` xmlns:p%d="u"`) + "/></a>" }, "more than 64 namespace declarations"},
		{maxNamespace, func(n int) string { return `<a xmlns="` + strings.Repeat("u", n) + `"/>` }, "longer than 2048 bytes"},
	} {
		s := scan(tt.document(tt.limit))
		tokens(s)
		if s.Err() != nil {
			t.Errorf("at the limit: %v", s.Err())
		}
		s.Reset(tt.document(tt.limit + 1))
		tokens(s)
		if s.Err() == nil || !strings.Contains(s.Err().Message, tt.want) {
			t.Errorf("past the limit: got %v, want %s", s.Err(), tt.want)
		}
	}
}

func TestFirstErrorIsKept(t *testing.T) {
	s := scan("<a>\n<b/></a>")
	s.Child()
	s.Child()
	s.Failf(s.Offset, "no %s here", s.Name.Local)
	s.Failf(0, "second")
	if s.Next() != EOF || s.Child() || s.Text() != "" || s.Inner() != "" {
		t.Error("the scanner went on after an error")
	}
	if got, want := s.Err().Error(), "line 2, column 1: no b here"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestResetDropsTheText(t *testing.T) {
	s := scan(`<p:a xmlns:p="u" b="1"><c>text&`)
	tokens(s)
	s.Reset("")
	if s.Attrs[:1][0] != (Attr{}) || s.open[:2][1] != (element{}) || s.bindings[:1][0].uri != "" || s.pending.only != "" {
		t.Errorf("parts of the text are left in %+v", s)
	}
}

func TestChildAndText(t *testing.T) {
	s := scan("<!--c--><a> <?p?>&#10;<b> 1 </b><!--c--><![CDATA[ ]]><c/> <d>x<!--c-->&amp;<?p?>y</d>\r\n</a><!--c-->")
	var got []string
	for s.Child() {
		for s.Child() {
			got = append(got, s.Name.Local, s.Text())
		}
	}
	if want := []string{"b", " 1 ", "c", "", "d", "x&y"}; !slices.Equal(got, want) || s.Err() != nil {
		t.Errorf("got %q, %v; want %q", got, s.Err(), want)
	}
}

func TestWalkingErrors(t *testing.T) {
	children := func(s *Scanner) { s.Child() }
	text := func(s *Scanner) { s.Text() }
	inner := func(s *Scanner) { s.Inner() }
	for _, tt := range []struct {
		text string
		read func(*Scanner)
		want string
	}{
		{"<a>\n stray <b/></a>", children, `line 2, column 2: unexpected text "stray" in element "a"`},
		{"<a>\u00a0</a>", children, `line 1, column 4: unexpected text "\u00a0" in element "a"`},
		{"<a/><b/>", children, `line 1, column 5: a second root element: a document has only one`},
		{"<a>x<b/></a>", text, `line 1, column 5: unexpected element "b" where only text is allowed`},
		{"<a><p:b/></a>", inner, `line 1, column 4: the namespace prefix of "p:b" is not declared`},
	} {
		s := scan(tt.text)
		for s.Child() {
			tt.read(s)
		}
		if s.Err() == nil || s.Err().Error() != tt.want {
			t.Errorf("%q:\n got %v\nwant %s", tt.text, s.Err(), tt.want)
		}
	}
}

func TestInner(t *testing.T) {
	for element, want := range map[string]string{
		"<a/> ":                            "",
		"<a></a>":                          "",
		"<a b='>'> <a>&lt;</a><a/></a >":   " <a>&lt;</a><a/>",
		"<a><!--</a>--><![CDATA[]]>\r</a>": "<!--</a>--><![CDATA[]]>\r",
	} {
		s := scan("<root>" + element + "<next/></root>")
		s.Child()
		s.Child()
		if got := s.Inner(); got != want || !s.Child() || s.Name.Local != "next" {
			t.Errorf("%q: got %q and then %v, %v; want %q", element, got, s.Name, s.Err(), want)
		}
	}
}

func TestAttr(t *testing.T) {
	s := scan(`<a xmlns="u" xmlns:p="u" p:b="1" b="2" c="" p:d="3"/>`)
	s.Child()
	for _, tt := range []struct {
		name, value string
		ok          bool
	}{{"b", "2", true}, {"c", "", true}, {"d", "", false}, {"xmlns", "", false}} {
		if value, ok := s.Attr(tt.name); value != tt.value || ok != tt.ok {
			t.Errorf("Attr(%q) = %q, %v; want %q, %v", tt.name, value, ok, tt.value, tt.ok)
		}
	}
}
