package compare

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A term is the identity of a typed expression: equal expressions in both versions, with
// their variables resolved, have the same term. The circuit's wires for the expression
// are kept on it.
type term struct {
	id   int
	kind termKind
	typ  function.Type
	// at is the first of those places.
	at location

	values   value.Bag // of a constant
	view     view      // of a designator
	required bool      // MustBePresent
	// function and args are those of a call.
	function *function.Function
	args     []*term
	// label names a selector or an obligation in a Gap.
	label string
	// withoutRequired is the same term without MustBePresent on its designators. The two
	// have the same value wherever this one is not Indeterminate.
	withoutRequired *term

	// These are made when they are first needed.
	truth *truth
	fails *wire
}

type termKind uint8

const (
	constant termKind = iota
	// failure is a call on constants that is Indeterminate.
	failure
	designator
	selector
	call
	// obligation is an obligation or advice expression, whose args are what it assigns.
	// It is also a fact about a policy without a document, which no request can set.
	obligation
)

// intern returns the term that a key and t's arguments stand for.
func (m *model) intern(key string, t term) *term {
	name := append([]byte{byte(t.kind)}, strconv.Quote(key)...)
	for _, arg := range t.args {
		name = strconv.AppendInt(append(name, ' '), int64(arg.id), 36)
	}
	if known := m.terms[string(name)]; known != nil {
		return known
	}
	made := new(t)
	made.id, made.withoutRequired = len(m.terms), made
	m.terms[string(name)] = made
	if args := mapped(t.args, func(arg *term) *term { return arg.withoutRequired }); !slices.Equal(args, t.args) {
		t.args = args
		made.withoutRequired = m.intern(key, t)
	}
	return made
}

// constant tells values apart by their literals, which an obligation would show. It
// copies them, since [prepare] changes them in place.
func (m *model) constant(typ function.Type, values ...value.Value) *term {
	parts := []string{typ.ID(), strconv.FormatBool(typ.Bag)}
	for _, v := range values {
		parts = append(parts, v.TypeID(), v.Literal())
		if v.Kind() == value.XPathExpression {
			parts = append(parts, fmt.Sprintf("%q %q", v.XPath().Category, v.XPath().Namespaces))
		}
	}
	return m.intern(strings.Join(parts, separator), term{kind: constant, typ: typ, values: slices.Clone(values)})
}

// separator cannot occur in XML.
const separator = "\x00"

func (m *model) designator(v view, required bool, at location) *term {
	t := m.intern(strings.Join([]string{strconv.Itoa(v.index), v.issuer, strconv.FormatBool(required)}, separator),
		term{kind: designator, typ: function.Type{Type: v.Type, Bag: true}, view: v, required: required, at: at})
	if required {
		t.withoutRequired = m.designator(v, false, at)
	}
	return t
}

// call returns the term of a call. context is whatever its value depends on beside the
// request and the arguments.
func (m *model) call(f *function.Function, args []*term, context string, at location) *term {
	key := f.ID + separator + context
	if f.Inner != nil {
		key += separator + f.Inner.ID
	}
	if f.Form == function.Equality && args[0].id > args[1].id {
		args = []*term{args[1], args[0]}
	}
	return m.intern(key, term{kind: call, typ: f.Result, function: f, args: args, at: at})
}

// walk visits t and the terms within it, each once.
func (t *term) walk(seen map[*term]bool, visit func(*term)) {
	if !seen[t] {
		seen[t] = true
		visit(t)
		for _, arg := range t.args {
			arg.walk(seen, visit)
		}
	}
}

// parts returns t and the terms within it.
func (t *term) parts() (parts []*term) {
	t.walk(map[*term]bool{}, func(part *term) { parts = append(parts, part) })
	return parts
}

// oneAndOnlyOf returns the designator whose one and only value t is, or nil.
func (t *term) oneAndOnlyOf() *term {
	if t.kind == call && t.function.Form == function.OneAndOnly && t.args[0].kind == designator {
		return t.args[0]
	}
	return nil
}
