package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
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
	"github.com/trucon/trucon/internal/http/intake"
	"github.com/trucon/trucon/ucon"
)

// Limits on the size of a body. MaxJSONBytes also applies to each line of an import.
const (
	MaxJSONBytes   = 1 << 20
	maxPolicyBytes = 16 << 20
)

// tenant returns whose memory and processor time the call uses, or "" for the operator's.
func (c *call) tenant() string { return cmp.Or(c.caller.Tenant, c.pathValues["tenant"]) }

// guardBody makes a large body wait for room, of which it takes up to limit bytes.
func (c *call) guardBody(limit int64) {
	c.w, c.r, c.release = c.Bodies.Guard(c.w, c.r, c.tenant(), limit)
}

func (c *call) releaseBody() {
	if c.release != nil {
		c.release()
	}
}

// parse is [intake.Parse] for this call.
func (c *call) parse(ctx context.Context, size int, parse func() error) error {
	return intake.Parse(ctx, c.Service, c.caller, c.tenant(), size, func(context.Context) error { return parse() })
}

// readBody returns the body, which has its room in the budget until the call ends.
func (c *call) readBody(limit int64) ([]byte, error) {
	c.guardBody(limit)
	return c.readGuarded(limit)
}

// readGuarded grows its buffer as bytes arrive, instead of trusting Content-Length.
func (c *call) readGuarded(limit int64) ([]byte, error) {
	if err := c.checkUncompressed(); err != nil {
		return nil, err
	}
	if c.r.ContentLength > limit {
		return nil, bodyReadError(&http.MaxBytesError{Limit: limit})
	}
	body, err := io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, limit))
	if err != nil {
		return nil, bodyReadError(err)
	}
	return body, nil
}

// checkUncompressed follows RFC 9110 §15.5.16.
func (c *call) checkUncompressed() error {
	for _, encoding := range c.r.Header["Content-Encoding"] {
		if encoding != "" && !strings.EqualFold(encoding, "identity") {
			c.w.Header().Set("Accept-Encoding", "identity")
			return statusError(http.StatusUnsupportedMediaType, "the Content-Encoding %q is not supported: send the body uncompressed", truncate(encoding))
		}
	}
	return nil
}

// toUTF8 returns a JSON body in UTF-8, or nil if it is blank.
func toUTF8(body []byte, contentType string) ([]byte, error) {
	if len(body) == 0 {
		return nil, nil
	}
	text, err := newTextReader(bytes.NewReader(body), contentType)
	if err != nil {
		return nil, err
	}
	if body, err = io.ReadAll(text); err != nil {
		return nil, bodyReadError(err)
	}
	if isBlank(body) {
		return nil, nil
	}
	return body, text.validate("body", body)
}

// decode reads the body, a JSON object, into m. An empty body counts as {}.
func (c *call) decode(m members) error {
	return c.decodeUpTo(context.WithoutCancel(c.r.Context()), MaxJSONBytes, m)
}

func (c *call) decodeUpTo(ctx context.Context, limit int64, m members) error {
	body, err := c.readBody(limit)
	if err != nil {
		return err
	}
	return c.parse(ctx, len(body), func() error {
		text, err := toUTF8(body, c.r.Header.Get("Content-Type"))
		if err != nil || text == nil {
			return err
		}
		return m.decode("body", text)
	})
}

// ReadObject reads a body by the rules and limits of /v1, for a route outside it, and calls decode
// with the members of its JSON object, in the caller's processor time. Pass its errors to
// [ErrorResponse]. w and r should be those of [intake.Budget.Guard], with [MaxJSONBytes].
func ReadObject(w http.ResponseWriter, r *http.Request, s *ucon.Service, caller ucon.Caller, decode func(map[string]json.RawMessage) error) error {
	c := &call{Service: s, w: w, r: r, caller: caller}
	body, err := c.readGuarded(MaxJSONBytes)
	if err != nil {
		return err
	}
	return c.parse(r.Context(), len(body), func() error {
		text, err := toUTF8(body, r.Header.Get("Content-Type"))
		if err != nil {
			return err
		}
		object, err := splitObject("body", text)
		if err != nil {
			return err
		}
		return decode(object)
	})
}

const jsonSpace = " \t\r\n"

func isBlank(text []byte) bool { return len(bytes.TrimLeft(text, jsonSpace)) == 0 }

// A textReader converts a JSON body to UTF-8. What is read from it must be passed to
// validate: replacing invalid bytes could make two different ids equal.
type textReader struct {
	io.Reader
	// transcoded is set if the body is in another encoding.
	transcoded bool
}

// newTextReader takes the encoding from the first bytes, or else from the Content-Type.
func newTextReader(body io.Reader, contentType string) (*textReader, error) {
	start, err := io.ReadAll(io.LimitReader(body, 4))
	if err != nil {
		return nil, err
	}
	from, markSize := detectEncoding(start)
	if from == nil {
		if from, err = namedEncoding(contentType); err != nil {
			return nil, err
		}
	}
	body = io.MultiReader(bytes.NewReader(start[markSize:]), body)
	if from == unicode.UTF8 {
		return &textReader{Reader: body}, nil
	}
	return &textReader{from.NewDecoder().Reader(body), true}, nil
}

// detectEncoding recognizes an encoding by its byte-order mark, or by the zero bytes in the
// ASCII character that JSON begins with. It returns nil if there is neither.
func detectEncoding(start []byte) (_ encoding.Encoding, markSize int) {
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
	// detectEncoding has ruled out UTF-16 and UTF-32, whatever the header says.
	if charset == "" || strings.HasPrefix(charset, "utf-16") || strings.HasPrefix(charset, "utf-32") {
		return unicode.UTF8, nil
	}
	named, err := htmlindex.Get(charset)
	if name, _ := htmlindex.Name(named); err != nil || slices.Contains([]string{"replacement", "x-user-defined"}, name) {
		cause := invalid("charset", "%q is not known: send UTF-8", truncate(charset))
		return nil, &problem.Details{Status: http.StatusUnsupportedMediaType, Field: "charset", Detail: cause.Error()}
	}
	return named, nil
}

// validate rejects text that was invalid in its encoding. A decoder turns such bytes into U+FFFD.
func (t *textReader) validate(field string, read []byte) error {
	switch {
	case t.transcoded && bytes.Contains(read, []byte("\uFFFD")):
		return invalid(field, "has bytes that are no character in its encoding")
	case !utf8.Valid(read):
		return invalid(field, `is not UTF-8: save it so, or name its encoding as in "Content-Type: application/json; charset=gbk"`)
	}
	return nil
}
