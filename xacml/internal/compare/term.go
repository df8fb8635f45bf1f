package compare

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A term is an expression without variables. There is one for all the places, in
// both versions, that have the same expression.
type term struct {
	id   int
	kind termKind
	typ  function.Type
	// at is the first of those places.
	at place

	values   value.Bag // of a constant
	view     view      // of a designator
	required bool      // MustBePresent
	// function and args are those of a call, and inner is its Function element.
	function, inner *function.Function
	args            []*term
	// label names a selector or a notice.
	label string
	// lenient is the term without MustBePresent on its designators. Unless the
	// term is Indeterminate, the two have one value.
	lenient *term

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
	// notice is an obligation or advice expression, whose args are what it assigns.
	// It is also a fact about an unseen policy, which no request of ours can steer.
	notice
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
	made.id, made.lenient = len(m.terms), made
	m.terms[string(name)] = made
	if args := mapped(t.args, func(arg *term) *term { return arg.lenient }); !slices.Equal(args, t.args) {
		t.args = args
		made.lenient = m.intern(key, t)
	}
	return made
}

// constant tells values apart by their literals, which an obligation would show.
func (m *model) constant(typ function.Type, values ...value.Value) *term {
	parts := []string{typ.ID(), strconv.FormatBool(typ.Bag)}
	for _, v := range values {
		parts = append(parts, v.TypeID(), v.Literal())
		if v.Kind() == value.XPathExpression {
			parts = append(parts, fmt.Sprintf("%q %q", v.XPath().Category, v.XPath().Namespaces))
		}
	}
	return m.intern(strings.Join(parts, separator), term{kind: constant, typ: typ, values: values})
}

// separator cannot occur in XML.
const separator = "\x00"

func (m *model) designator(v view, required bool, at place) *term {
	t := m.intern(strings.Join([]string{strconv.Itoa(v.index), v.issuer, strconv.FormatBool(required)}, separator),
		term{kind: designator, typ: function.Type{Type: v.Type, Bag: true}, view: v, required: required, at: at})
	if required {
		t.lenient = m.designator(v, false, at)
	}
	return t
}

// call folds a call on constants. context is whatever its value hangs on beside
// the request and the arguments.
func (m *model) call(f, inner *function.Function, args []*term, context string, at place) *term {
	key := f.ID + separator + context
	if inner != nil {
		key += separator + inner.ID
	}
	if f.Form == function.Equality && args[0].id > args[1].id {
		args = []*term{args[1], args[0]}
	}
	t := m.intern(key, term{kind: call, typ: f.Result, function: f, inner: inner, args: args, at: at})
	if f.Impure || slices.ContainsFunc(args, func(arg *term) bool { return arg.kind != constant }) {
		return t
	}
	m.use(nil)
	switch r := m.evaluate(t); {
	case r.abandoned:
		return t
	case r.failed:
		return m.intern(t.typ.String(), term{kind: failure, typ: t.typ})
	default:
		return m.constant(t.typ, r.values...)
	}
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

// sole returns the designator whose one and only value t is, or nil.
func (t *term) sole() *term {
	if t.kind == call && t.function.Form == function.OneAndOnly && t.args[0].kind == designator {
		return t.args[0]
	}
	return nil
}
