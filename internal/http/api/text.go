package api

import (
	"bytes"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/trucon/trucon/internal/format/problem"
)

// A text reads a JSON body as UTF-8. What it yields must pass check, or else two
// ids could be mangled into one.
type text struct {
	io.Reader
	// transcoded is set if the body is in another encoding.
	transcoded bool
}

// newText takes the encoding from the first bytes, or else from the Content-Type.
func newText(body io.Reader, contentType string) (*text, error) {
	start, err := io.ReadAll(io.LimitReader(body, 4))
	if err != nil {
		return nil, err
	}
	from, markSize := sniff(start)
	if from == nil {
		if from, err = namedEncoding(contentType); err != nil {
			return nil, err
		}
	}
	body = io.MultiReader(bytes.NewReader(start[markSize:]), body)
	if from == unicode.UTF8 {
		return &text{Reader: body}, nil
	}
	return &text{from.NewDecoder().Reader(body), true}, nil
}

// sniff knows an encoding by its byte-order mark, or by the zeros in the ASCII
// character that JSON begins with.
func sniff(start []byte) (_ encoding.Encoding, markSize int) {
	has := func(at int, mark string) bool { return len(start) > at && bytes.HasPrefix(start[at:], []byte(mark)) }
	for _, form := range [...]struct {
		encoding    encoding.Encoding
		mark, zeros string
		zerosAt     int
	}{
		{utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "\x00\x00\xFE\xFF", "\x00\x00\x00", 0},
		{utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "\xFF\xFE\x00\x00", "\x00\x00\x00", 1},
		{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "\xFE\xFF", "\x00", 0},
		{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "\xFF\xFE", "\x00", 1},
	} {
		if has(0, form.mark) {
			return form.encoding, len(form.mark)
		}
		if has(form.zerosAt, form.zeros) {
			return form.encoding, 0
		}
	}
	if has(0, "\xEF\xBB\xBF") {
		return unicode.UTF8, 3
	}
	return nil, 0
}

func namedEncoding(contentType string) (encoding.Encoding, error) {
	_, parameters, _ := mime.ParseMediaType(contentType) // without a charset, the type does not matter
	charset := strings.ToLower(parameters["charset"])
	// The first bytes have ruled out the wide forms of Unicode.
	if charset == "" || strings.HasPrefix(charset, "utf-16") || strings.HasPrefix(charset, "utf-32") {
		return unicode.UTF8, nil
	}
	named, err := htmlindex.Get(charset)
	if name, _ := htmlindex.Name(named); err != nil || slices.Contains([]string{"replacement", "x-user-defined"}, name) {
		return nil, &problem.Details{Status: http.StatusUnsupportedMediaType, Field: "charset", Detail: invalid("charset", "%q is not known: send UTF-8", shorten(charset)).Error()}
	}
	return named, nil
}

// check refuses what was no character. A decoder leaves U+FFFD in its place.
func (t *text) check(field string, read []byte) error {
	switch {
	case t.transcoded && bytes.Contains(read, []byte("\uFFFD")):
		return invalid(field, "has bytes that are no character in its encoding")
	case !utf8.Valid(read):
		return invalid(field, `is not UTF-8: save it so, or name its encoding as in "Content-Type: application/json; charset=gbk"`)
	}
	return nil
}
