package xmlscan

import (
	"slices"
	"testing"
)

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
