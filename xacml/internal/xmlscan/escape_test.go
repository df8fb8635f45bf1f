package xmlscan

import "testing"

func TestEscaping(t *testing.T) {
	for _, tt := range []struct{ in, text, attr string }{
		{"", "", ""},
		{"é界😀'", "é界😀'", "é界😀'"},
		{`<a b="&">]]>`, `&lt;a b="&amp;"&gt;]]&gt;`, `&lt;a b=&quot;&amp;&quot;>]]>`},
		{"\t\r\n", "\t&#13;\n", "&#9;&#13;&#10;"},
		{"\x00\xff\uFFFF", "\uFFFD\uFFFD\uFFFD", "\uFFFD\uFFFD\uFFFD"},
	} {
		if got := string(AppendText([]byte("x"), tt.in)); got != "x"+tt.text {
			t.Errorf("AppendText(%q) = %q, want %q", tt.in, got, "x"+tt.text)
		}
		if got := string(AppendAttr([]byte("x"), tt.in)); got != "x"+tt.attr {
			t.Errorf("AppendAttr(%q) = %q, want %q", tt.in, got, "x"+tt.attr)
		}
	}
}
