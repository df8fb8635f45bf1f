package xmlscan

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzScanner(f *testing.F) {
	f.Add(request)
	for _, tt := range wellFormed {
		f.Add(tt.text)
	}
	for _, tt := range malformed {
		f.Add(tt.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkRoundTrip(t, text)
		s := scan(text)
		got := tokens(s)
		walker := scan(text)
		for walker.Child() {
			walker.Inner()
		}
		if (walker.Err() == nil) != (s.Err() == nil) {
			t.Fatalf("Next gives %v, but Child and Inner give %v", s.Err(), walker.Err())
		}
		// encoding/xml takes the namespace "xmlns" for the prefix.
		if s.Err() != nil || strings.Contains(strings.Join(got, ""), "{xmlns}") {
			return
		}
		want, err := stdlibTokens(text)
		if err != nil {
			if !isKnownRefusal(err) {
				t.Fatalf("accepted, but encoding/xml says %v", err)
			}
			return
		}
		if !slices.EqualFunc(got, want, sameToken) {
			t.Fatalf("got %q\nwant %q", got, want)
		}
	})
}

func checkRoundTrip(t *testing.T, text string) {
	want := strings.Map(func(r rune) rune {
		if !isChar(r) {
			return utf8.RuneError
		}
		return r
	}, text)
	s := scan(`<a b="` + string(AppendAttr(nil, text)) + `">` + string(AppendText(nil, text)) + `</a>`)
	s.Child()
	attr, _ := s.Attr("b")
	if content := s.Text(); attr != want || content != want || s.Err() != nil {
		t.Fatalf("read back %q and %q, %v; want %q", attr, content, s.Err(), want)
	}
}

// isKnownRefusal reports whether encoding/xml refused well-formed XML. It has the
// name characters of the fourth edition, and knows only version 1.0.
func isKnownRefusal(err error) bool {
	message := err.Error()
	return strings.Contains(message, "unsupported version") ||
		strings.Contains(message, "invalid XML name") && len(message) > utf8.RuneCountInString(message)
}

// sameToken allows for encoding/xml not normalising white space in attribute
// values, which include namespaces.
func sameToken(got, want string) bool {
	if got[0] == '<' || got[0] == '/' {
		spaces := strings.NewReplacer("\t", " ", "\n", " ")
		return spaces.Replace(got) == spaces.Replace(want)
	}
	return got == want
}

// stdlibTokens is like tokens, but reads with encoding/xml.
func stdlibTokens(text string) (all []string, err error) {
	d := xml.NewDecoder(strings.NewReader(text))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	lineEnds := strings.NewReplacer("\r\n", "\n", "\r", "\n")
	for depth := 0; ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			all = append(all, stdlibStartTag(token))
		case xml.EndElement:
			depth--
			all = append(all, "/"+showName(token.Name.Space, token.Name.Local))
		case xml.CharData:
			if depth == 0 {
				continue
			}
			if all[len(all)-1][0] != '\'' {
				all = append(all, "'")
			}
			all[len(all)-1] += string(token)
		case xml.Comment:
			all = append(all, "!"+lineEnds.Replace(string(token)))
		case xml.ProcInst:
			if token.Target != "xml" {
				all = append(all, "?"+token.Target+" "+lineEnds.Replace(string(token.Inst)))
			}
		}
	}
}

func stdlibStartTag(e xml.StartElement) string {
	tag := "<" + showName(e.Name.Space, e.Name.Local)
	for _, a := range e.Attr {
		if a.Name.Space != xmlnsPrefix && a.Name != (xml.Name{Local: xmlnsPrefix}) {
			tag += " " + showName(a.Name.Space, a.Name.Local) + "=" + a.Value
		}
	}
	return tag
}
