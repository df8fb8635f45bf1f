package policytest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
)

const maxFileBytes = 4 << 20

func readFile(path string) ([]byte, error) {
	// Opening a named pipe would wait for a writer.
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() || info.Size() > maxFileBytes {
		return nil, fmt.Errorf("%s must be a regular file of at most %d bytes", path, maxFileBytes)
	}
	return os.ReadFile(path)
}

// document returns the one YAML document in data, or nil after a fault.
func (r *reader) document(data []byte) *yaml.Node {
	text, ok := r.text(data)
	if !ok {
		return nil
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	err := decoder.Decode(&first)
	if err == nil {
		err = decoder.Decode(&second)
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		r.syntaxFault(text, err)
	case len(first.Content) == 0:
		r.fault(&yaml.Node{Line: 1, Column: 1}, noTests)
	case err == nil:
		r.fault(&second, "a second YAML document starts here: give it a file of its own")
	default:
		return first.Content[0]
	}
	return nil
}

// text decodes UTF-8 or UTF-16, as YAML 1.2 §5.2 tells them apart. The YAML
// library would not say where a bad character is.
func (r *reader) text(data []byte) (_ string, ok bool) {
	encoding := unicode.UTF8BOM
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}) || data[0] == 0:
		encoding = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}) || data[1] == 0:
		encoding = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	data, _ = encoding.NewDecoder().Bytes(data) // what cannot be decoded becomes U+FFFD
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	bad := strings.IndexFunc(text, func(c rune) bool {
		return c == utf8.RuneError || c < ' ' && c != '\n' && c != '\t' || 0x7f <= c && c <= 0x9f
	})
	if bad >= 0 {
		r.fault(locate(text, bad), "a control character, or one in another encoding: save the file as UTF-8 or UTF-16")
	}
	return text, bad < 0
}

func locate(text string, offset int) *yaml.Node {
	before := text[:offset]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	return &yaml.Node{Line: 1 + strings.Count(before, "\n"), Column: 1 + utf8.RuneCountInString(line)}
}

var (
	syntaxError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)
	falseSpace  = regexp.MustCompile(`(?m)(?:^[ -]*|:)([\t\x{a0}\x{3000}])`)
)

// syntaxFault has only the library's text to go by, which gives no column. It adds
// the commonest cause that nobody can see.
func (r *reader) syntaxFault(text string, err error) {
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	r.fault(&yaml.Node{Line: max(line, 1), Column: 1}, "malformed YAML near this line: %.200s", parts[2])
	if at := falseSpace.FindStringSubmatchIndex(text); at != nil {
		r.fault(locate(text, at[2]), "%+q may be the cause: use plain spaces", text[at[2]:at[3]])
	}
}
