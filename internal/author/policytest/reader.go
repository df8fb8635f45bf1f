package policytest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"

	"github.com/trucon/trucon/xacml"
)

const (
	maxDiagnostics = 200
	// maxNodes bounds the size of a file once its aliases and defaults are expanded.
	maxNodes = 10_000_000
)

// A reader reads one test file. It records each error and continues, so that all are
// reported together. Its methods take a nil node to mean that the file omits the item.
type reader struct {
	path        string
	engine      *xacml.Engine
	policies    *policySet
	diagnostics xacml.Diagnostics
	nodes       int
}

func (r *reader) position(n *yaml.Node) xacml.Position {
	return xacml.Position{File: r.path, Line: n.Line, Column: n.Column}
}

func (r *reader) errorf(n *yaml.Node, format string, args ...any) {
	if len(r.diagnostics) == maxDiagnostics || r.nodes > maxNodes {
		return
	}
	d := xacml.Diagnostic{Position: r.position(n), Message: fmt.Sprintf(format, args...)}
	// A node is read again for each alias to it. Report its error once.
	if !slices.Contains(r.diagnostics, d) {
		r.diagnostics = append(r.diagnostics, d)
	}
}

func (r *reader) sortedDiagnostics() xacml.Diagnostics {
	slices.SortStableFunc(r.diagnostics, func(a, b xacml.Diagnostic) int {
		return cmp.Or(a.Position.Line-b.Position.Line, a.Position.Column-b.Position.Column)
	})
	return r.diagnostics
}

// countNodes adds to the number of nodes read, and reports whether it is still within
// maxNodes.
func (r *reader) countNodes(at *yaml.Node, nodes int) bool {
	if r.nodes+nodes > maxNodes {
		r.errorf(at, "with its aliases and defaults written out, the file has more than %d items", maxNodes)
	}
	r.nodes += nodes
	return r.nodes <= maxNodes
}

// resolve follows an alias and counts the node. It returns nil once maxNodes is exceeded.
func (r *reader) resolve(n *yaml.Node) *yaml.Node {
	if n == nil {
		return nil
	}
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if n.Style&yaml.TaggedStyle != 0 {
		r.errorf(n, "the tag %.100q means nothing here: a data type is written as {type: date, value: …}", n.Tag)
	}
	if !r.countNodes(n, 1+len(n.Content)+len(n.Value)/64) {
		return nil
	}
	return n
}

func (r *reader) isMapping(n *yaml.Node) bool {
	n = r.resolve(n)
	return n != nil && n.Kind == yaml.MappingNode
}

// isNull reports whether n is an unquoted null or ~. YAML's other spellings, such as Null,
// are more likely to be meant as text.
func (r *reader) isNull(n *yaml.Node) bool {
	n = r.resolve(n)
	return n != nil && n.Kind == yaml.ScalarNode && n.Style == 0 && (n.Value == "null" || n.Value == "~")
}

// scalar returns the text of n as written, ignoring YAML's implicit types: no does not
// become false, nor 010 become 8.
func (r *reader) scalar(n *yaml.Node) (_ string, ok bool) {
	n = r.resolve(n)
	switch {
	case n == nil:
	case n.Kind != yaml.ScalarNode:
		r.errorf(n, "expected a single value")
	case n.Style == 0 && n.Value == "" || r.isNull(n):
		r.errorf(n, `a value is missing; put text in quotes if it is "" or "null"`)
	default:
		return n.Value, true
	}
	return "", false
}

// nonEmpty returns a scalar that must not be empty. It returns "" if n is nil or invalid.
func (r *reader) nonEmpty(n *yaml.Node) string {
	text, ok := r.scalar(n)
	if ok && text == "" {
		r.errorf(n, "this must not be empty")
	}
	return text
}

// oneOf returns a scalar that must be one of choices.
func (r *reader) oneOf(n *yaml.Node, what string, choices ...string) string {
	text := r.nonEmpty(n)
	if text != "" && !slices.Contains(choices, text) {
		r.errorf(n, "unknown %s %.100q: expected %s", what, text, alternatives(choices))
	}
	return text
}

func alternatives(choices []string) string {
	last := len(choices) - 1
	return strings.TrimPrefix(strings.Join(choices[:last], ", ")+" or "+choices[last], " or ")
}

// list returns the items of a sequence. Anything else is a list of one.
func (r *reader) list(n *yaml.Node) []*yaml.Node {
	n = r.resolve(n)
	switch {
	case n == nil:
		return nil
	case n.Kind == yaml.SequenceNode:
		return n.Content
	}
	return []*yaml.Node{n}
}

func (r *reader) nonEmptyList(n *yaml.Node) (words []string) {
	for _, item := range r.list(n) {
		words = append(words, r.nonEmpty(item))
	}
	return words
}

// A pair is an entry of a mapping.
type pair struct {
	name       string
	key, value *yaml.Node
}

func (r *reader) pairs(n *yaml.Node) (pairs []pair) {
	n = r.resolve(n)
	if n == nil {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		r.errorf(n, "expected a mapping, such as {name: value}")
		return nil
	}
	seen := map[string]bool{}
	for entry := range slices.Chunk(n.Content, 2) {
		switch name := r.nonEmpty(entry[0]); {
		case name == "":
		case name == "<<":
			r.errorf(entry[0], "merge keys are not supported: use defaults, or an alias for the whole value")
		case seen[name]:
			r.errorf(entry[0], "the key %.100q is repeated", name)
		default:
			seen[name] = true
			pairs = append(pairs, pair{name, entry[0], entry[1]})
		}
	}
	return pairs
}

// fields are the values of a mapping with known keys.
type fields map[string]*yaml.Node

func (r *reader) fields(n *yaml.Node, keys ...string) fields {
	f := fields{}
	for _, p := range r.pairs(n) {
		if slices.Contains(keys, r.oneOf(p.key, "key", keys...)) {
			f[p.name] = p.value
		}
	}
	return f
}

const maxFileBytes = 4 << 20

func readFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	// Check before opening: a named pipe would block until it had a writer.
	if !info.Mode().IsRegular() || info.Size() > maxFileBytes {
		return nil, fmt.Errorf("%s must be a regular file of at most %d bytes", path, maxFileBytes)
	}
	return os.ReadFile(path)
}

// document returns the root of the only YAML document in data, or nil after reporting an
// error.
func (r *reader) document(data []byte) *yaml.Node {
	text, ok := r.decodeText(data)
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
		r.syntaxError(text, err)
	case len(first.Content) == 0:
		r.errorf(&yaml.Node{Line: 1, Column: 1}, noTests)
	case err == nil:
		r.errorf(&second, "a second YAML document starts here: give it a file of its own")
	default:
		return first.Content[0]
	}
	return nil
}

// decodeText decodes UTF-8 or UTF-16, detected as in YAML 1.2 §5.2. It is done here because
// the YAML library does not report where an invalid character is.
func (r *reader) decodeText(data []byte) (_ string, ok bool) {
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
		r.errorf(nodeAt(text, bad), "a control character, or one in another encoding: save the file as UTF-8 or UTF-16")
	}
	return text, bad < 0
}

// nodeAt returns an empty node with the position of offset, for reporting an error there.
func nodeAt(text string, offset int) *yaml.Node {
	before := text[:offset]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	return &yaml.Node{Line: 1 + strings.Count(before, "\n"), Column: 1 + utf8.RuneCountInString(line)}
}

var (
	yamlErrorPattern = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)
	badWhitespace    = regexp.MustCompile(`(?m)(?:^[ -]*|:)([\t\x{a0}\x{3000}])`)
)

// syntaxError reports an error of the YAML library, whose message has a line but no column.
// It also points out a tab or Unicode space, which is a common and invisible cause.
func (r *reader) syntaxError(text string, err error) {
	parts := yamlErrorPattern.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	r.errorf(&yaml.Node{Line: max(line, 1), Column: 1}, "malformed YAML near this line: %.200s", parts[2])
	if at := badWhitespace.FindStringSubmatchIndex(text); at != nil {
		r.errorf(nodeAt(text, at[2]), "%+q may be the cause: use plain spaces", text[at[2]:at[3]])
	}
}

// nonEmptyPairs is like pairs, but reports an empty mapping as an error.
func (r *reader) nonEmptyPairs(n *yaml.Node) []pair {
	if m := r.resolve(n); m != nil && m.Kind == yaml.MappingNode && len(m.Content) == 0 {
		r.errorf(n, "this must not be empty")
	}
	return r.pairs(n)
}
