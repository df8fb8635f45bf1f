package xpath

import (
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// atContent returns a scanner at a Content that has an After behind it.
func atContent(inner string) *xmlscan.Scanner {
	s := new(xmlscan.Scanner)
	s.Reset(`<R xmlns:p="urn:p" xml:lang="en"><Content>` + inner + `</Content><After/></R>`)
	s.Next()
	s.Next()
	return s
}

func TestReadContent(t *testing.T) {
	for _, c := range []struct{ inner, expr, want string }{
		{"\n <!--c--> <a> </a>\n<?go?> ", "//node()", "!c a ' ' ?go"},
		{"<p:a/>", "/q:a", "a"},
		{"<a/>", "/*/ancestor::node() | /*[lang('en')] | //@*", "/"},
		{"<a>x&amp;<![CDATA[y]]><!--c--><![CDATA[]]></a>", "/a/node()", "'x&y' !c"},
		{"", "/", ""},
		{" \n", "/", ""},
	} {
		s := atContent(c.inner)
		if got := describe(mustSelect(t, ReadContent(s), c.expr)); got != c.want {
			t.Errorf("%q: got %q, want %q", c.inner, got, c.want)
		}
		if s.Next() != xmlscan.Start || s.Name.Local != "After" {
			t.Errorf("%q: the scanner is at %q with error %v, want After", c.inner, s.Name.Local, s.Err())
		}
	}
}

func TestReadContentRefuses(t *testing.T) {
	for inner, want := range map[string]string{
		"<a/><b/>":   `exactly one element, and "b" is a second`,
		"<a/> hello": `no text such as "hello"`,
		"\u00a0<a/>": `no text such as "\u00a0"`,
		"<!--c-->":   "exactly one element, and holds none",
		"<a></oops>": "oops",
	} {
		s := atContent(inner)
		if doc := ReadContent(s); doc != nil || s.Err() == nil || !strings.Contains(s.Err().Error(), want) {
			t.Errorf("%q: got error %v, want no document and %s", inner, s.Err(), want)
		}
	}
}

func TestReadDocumentRefuses(t *testing.T) {
	for _, text := range []string{
		"", "<!--c-->", "<a>", "<a/><b/>", "<a/>x", "<!DOCTYPE a><a/>",
		strings.Repeat("<a>", xmlscan.MaxDepth+1) + strings.Repeat("</a>", xmlscan.MaxDepth+1),
	} {
		if doc, err := ReadDocument(text); doc != nil || err == nil {
			t.Errorf("%.40q was accepted", text)
		}
	}
}

func TestNode(t *testing.T) {
	doc := mustRead(t, library)
	if got := describe([]*Node{doc.firstElement()}); got != "lib" {
		t.Errorf("firstElement: got %q, want lib", got)
	}
	if got, err := mustSelect(t, doc, "//a[@id=4]")[0].Text(largeBudget()); got != "汉字😀x" || err != nil {
		t.Errorf("Text: got %q, %v", got, err)
	}
	if doc.Contains(mustRead(t, library).firstElement()) {
		t.Error("a document contains a node of another")
	}
	all := mustSelect(t, doc, "/ | //node() | //@*")
	for i, n := range all {
		if n.Order() != i {
			t.Errorf("node %d has order %d", i, n.Order())
		}
		above := map[*Node]bool{}
		for _, a := range mustSelect(t, n, "ancestor-or-self::node()") {
			above[a] = true
		}
		for _, m := range all {
			if m.Contains(n) != above[m] {
				t.Errorf("node %d contains node %d: got %t", m.Order(), i, !above[m])
			}
		}
	}
}
