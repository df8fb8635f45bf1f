package rewrite_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
	"github.com/trucon/trucon/xacml/rewrite"
)

const (
	declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"
	xmlns       = `xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"`
	open        = "<Policy " + xmlns + ">"
)

func layouts() map[string]string {
	long := strings.Repeat("x", 50)
	cases := map[string]string{
		"\ufeff<!--a-->\n<?xml version='1.1'?>\n<?pi  b?>\n\n" + open + " </Policy><!--z-->":                 "<!--a-->\n<?pi b?>\n\n<Policy " + xmlns + "/>\n<!--z-->\n",
		"<?xml version='1.0' encoding='ISO-8859-1'?>" + open + "<!--\xe9--></Policy>":                        open + "\n  <!--é-->\n</Policy>\n",
		`<x:Rule a = '"=' xmlns:x="urn:oasis:names:tc:xacml:1.0:policy" x:b="&#10;&#9;` + "\r\n" + `&lt;"/>`: `<x:Rule a="&quot;=" xmlns:x="urn:oasis:names:tc:xacml:1.0:policy" x:b="&#10;&#9; &lt;"/>` + "\n",
	}
	for inner, want := range map[string]string{
		"\n\n<Target>\r\n</Target>\n\n\n\n<Rule><Target/></Rule>\n\n":          "<Target/>\n\n  <Rule>\n    <Target/>\n  </Rule>",
		"<Target/>   <!-- after -->\n<!-- before --><Rule/>":                   "<Target/> <!-- after -->\n  <!-- before -->\n  <Rule/>",
		"<AttributeValue>a\r\nb</AttributeValue>":                              "<AttributeValue>a\nb</AttributeValue>",
		`<Rule a="` + long + `" b="` + long + `" Effect="Deny"/>`:              `<Rule a="` + long + "\"\n        b=\"" + long + `" Effect="Deny"/>`,
		"<AttributeValue> </AttributeValue>":                                   "",
		"<AttributeValue>&#13;&#xA0;<![CDATA[<\n]]><!--c--> </AttributeValue>": "",
		"<Content><Rule  a='1'>\n<b/></Rule></Content>":                        "",
		"<Rule>mixed <Target> </Target></Rule>":                                "",
		`<f xmlns=""> <g/></f>`:                                                "",
	} {
		if want == "" {
			want = inner
		}
		cases[open+inner+"</Policy>"] = open + "\n  " + want + "\n</Policy>\n"
	}
	return cases
}

func TestFormat(t *testing.T) {
	for text, want := range layouts() {
		if got, err := rewrite.Format("f", []byte(text)); err != nil || string(got) != declaration+want {
			t.Errorf("%q gave %v\n%s\nwant\n%s", text, err, got, want)
		}
	}
}

func TestFormatRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "f:1:1: error: the document has no root element",
		open + "\n<Rule>":                     "f:2:7: error: the document ends without the end tag",
		open + `<a b="1" b="2"/></Policy>`:    "repeated",
		open + "</Policy>" + open:             "a second root",
		"<!DOCTYPE a>" + open + "</Policy>":   "DOCTYPE",
		"<project/>":                          `"project" has no namespace`,
		open + "<!--\xe9--></Policy>":         "invalid UTF-8",
		open + strings.Repeat("<Apply>", 300): "nested more than 256",
	} {
		if got, err := rewrite.Format("f", []byte(text)); got != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q gave %v, want %q", text, err, want)
		}
	}
}

// tokens returns all that a document says, apart from white space between elements.
func tokens(data []byte) (all []string) {
	text, _ := source.Decode(data, "")
	var s xmlscan.Scanner
	s.Reset(text)
	for kind, values := s.Next(), 0; kind != xmlscan.EOF; kind = s.Next() {
		switch {
		case kind == xmlscan.Start:
			all = append(all, fmt.Sprint(s.Name, s.Namespaces()))
			for _, a := range s.Attrs {
				if a.Local != "schemaLocation" {
					all = append(all, fmt.Sprint(a.Name, a.Value))
				}
			}
			if values > 0 || s.Name.Local == "AttributeValue" {
				values++
			}
		case kind == xmlscan.End:
			all, values = append(all, "end"), max(0, values-1)
		case kind != xmlscan.Text || values > 0 || strings.TrimSpace(s.Data) != "":
			all = append(all, fmt.Sprint(kind, s.Data))
		}
	}
	return all
}

func FuzzFormat(f *testing.F) {
	for text := range layouts() {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		once, err := rewrite.Format("f", data)
		if err != nil {
			return
		}
		if twice, err := rewrite.Format("f", once); err != nil || !bytes.Equal(once, twice) {
			t.Errorf("%q became %q; error %v", once, twice, err)
		}
		if before, after := tokens(data), tokens(once); !slices.Equal(before, after) {
			t.Errorf("%q became %q", before, after)
		}
	})
}
