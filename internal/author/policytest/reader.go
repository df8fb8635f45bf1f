package policytest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/xacml"
)

const (
	maxFaults = 200
	// maxNodes bounds what aliases and defaults can make of a small file.
	maxNodes = 10_000_000
)

// A reader reads one file. It notes each fault and goes on, so that all are told
// at once. To its methods, a nil node is one that the file leaves out.
type reader struct {
	path     string
	engine   *xacml.Engine
	policies *policySet
	faults   xacml.Diagnostics
	nodes    int
}

func (r *reader) position(n *yaml.Node) xacml.Position {
	return xacml.Position{File: r.path, Line: n.Line, Column: n.Column}
}

func (r *reader) fault(n *yaml.Node, format string, args ...any) {
	if len(r.faults) == maxFaults || r.nodes > maxNodes {
		return
	}
	// What an alias repeats is wrong only once.
	if d := (xacml.Diagnostic{Position: r.position(n), Message: fmt.Sprintf(format, args...)}); !slices.Contains(r.faults, d) {
		r.faults = append(r.faults, d)
	}
}

func (r *reader) sortedFaults() xacml.Diagnostics {
	slices.SortStableFunc(r.faults, func(a, b xacml.Diagnostic) int {
		return cmp.Or(a.Position.Line-b.Position.Line, a.Position.Column-b.Position.Column)
	})
	return r.faults
}

// spend counts the nodes that are about to be read, and reports whether they may be.
func (r *reader) spend(at *yaml.Node, nodes int) bool {
	if r.nodes+nodes > maxNodes {
		r.fault(at, "with its aliases and defaults written out, the file has more than %d items", maxNodes)
	}
	r.nodes += nodes
	return r.nodes <= maxNodes
}

// resolve follows an alias.
func (r *reader) resolve(n *yaml.Node) *yaml.Node {
	if n == nil {
		return nil
	}
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if n.Style&yaml.TaggedStyle != 0 {
		r.fault(n, "the tag %.100q means nothing here: a data type is written as {type: date, value: …}", n.Tag)
	}
	if !r.spend(n, 1+len(n.Content)+len(n.Value)/64) {
		return nil
	}
	return n
}

func (r *reader) isMapping(n *yaml.Node) bool {
	n = r.resolve(n)
	return n != nil && n.Kind == yaml.MappingNode
}

// isNone reports whether n is the word for nothing. YAML's other spellings of
// it, such as Null, are more likely to be meant as text.
func (r *reader) isNone(n *yaml.Node) bool {
	n = r.resolve(n)
	return n != nil && n.Kind == yaml.ScalarNode && n.Style == 0 && (n.Value == "null" || n.Value == "~")
}

// scalar returns the text of n as it is written. What YAML would take it for does
// not count, so no is not false, and 010 is not 8.
func (r *reader) scalar(n *yaml.Node) (_ string, ok bool) {
	switch n = r.resolve(n); {
	case n == nil:
	case n.Kind != yaml.ScalarNode:
		r.fault(n, "expected a single value")
	case n.Style == 0 && n.Value == "" || r.isNone(n):
		r.fault(n, `a value is missing; put text in quotes if it is "" or "null"`)
	default:
		return n.Value, true
	}
	return "", false
}

// word is scalar for a caller that has no use for a value after a fault.
func (r *reader) word(n *yaml.Node) string {
	text, ok := r.scalar(n)
	if ok && text == "" {
		r.fault(n, "this must not be empty")
	}
	return text
}

// oneOf returns a word that must be among choices.
func (r *reader) oneOf(n *yaml.Node, what string, choices ...string) string {
	text := r.word(n)
	if text != "" && !slices.Contains(choices, text) {
		r.fault(n, "unknown %s %.100q: expected %s", what, text, alternatives(choices))
	}
	return text
}

func alternatives(choices []string) string {
	last := len(choices) - 1
	return strings.TrimPrefix(strings.Join(choices[:last], ", ")+" or "+choices[last], " or ")
}

// list returns the items of a sequence. Anything else is a list of one.
func (r *reader) list(n *yaml.Node) []*yaml.Node {
	switch n = r.resolve(n); {
	case n == nil:
		return nil
	case n.Kind == yaml.SequenceNode:
		return n.Content
	}
	return []*yaml.Node{n}
}

func (r *reader) words(n *yaml.Node) (words []string) {
	for _, item := range r.list(n) {
		words = append(words, r.word(item))
	}
	return words
}

// A pair is an entry of a mapping.
type pair struct {
	name       string
	key, value *yaml.Node
}

func (r *reader) pairs(n *yaml.Node) (pairs []pair) {
	if n = r.resolve(n); n == nil {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		r.fault(n, "expected a mapping, such as {name: value}")
		return nil
	}
	seen := map[string]bool{}
	for entry := range slices.Chunk(n.Content, 2) {
		switch name := r.word(entry[0]); {
		case name == "":
		case name == "<<":
			r.fault(entry[0], "merge keys are not supported: use defaults, or an alias for the whole value")
		case seen[name]:
			r.fault(entry[0], "the key %.100q is repeated", name)
		default:
			seen[name], pairs = true, append(pairs, pair{name, entry[0], entry[1]})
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
