package xpath

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

// parser compiles an expression by recursive descent over the grammar of §3.
// After an error its results are well formed but meaningless.
type parser struct {
	lexer
	namespaces map[string]string
	prefixes   []string
	depth      int
	// undeclared is the error for the first undeclared prefix.
	undeclared error
}

func (p *parser) parse() subexpr {
	p.advance()
	t := p.binary(0)
	if p.token.kind != endToken {
		p.unexpected("an operator or the end")
	}
	return t
}

// unexpected refuses the current token.
func (p *parser) unexpected(want string) {
	if p.token.kind == endToken {
		p.failf(p.token.offset, "expected %s, but the expression ends", want)
		return
	}
	p.failf(p.token.offset, "expected %s, found %s%s", want, source.Quote(p.token.text), p.syntaxHint())
}

func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		p.unexpected(source.Quote(symbol))
	}
}

// nested parses an expression within brackets of any kind.
func (p *parser) nested() subexpr {
	p.depth++
	if p.depth > maxNesting {
		p.failf(p.token.offset, "the expression is nested more than %d deep", maxNesting)
	}
	t := p.binary(0)
	p.depth--
	return t
}

// binary parses operands joined by operators that bind tighter than minPrecedence.
func (p *parser) binary(minPrecedence int) subexpr {
	left := p.unary()
	for {
		op := operators[p.token.text]
		if op.precedence <= minPrecedence {
			return left
		}
		p.advance()
		right := p.binary(op.precedence)
		positional := left.positional || right.positional
		left = op.compile(left, right)
		left.positional = positional
	}
}

func (p *parser) unary() subexpr {
	if !p.accept("-") {
		return p.union()
	}
	operand := p.unary()
	t := negate(operand)
	t.positional = operand.positional
	return t
}

// union parses a UnionExpr. No node-set is positional: position and last can
// reach one only through the argument of id, which selects nothing.
func (p *parser) union() subexpr {
	const neededBy = `"|"`
	offset := p.token.offset
	t := p.path()
	for p.accept("|") {
		left := p.requireNodes(t, offset, neededBy)
		offset = p.token.offset
		t = nodesExpr(union(left, p.requireNodes(p.path(), offset, neededBy)))
	}
	return t
}

// requireNodes checks that t, written at offset, is a node-set. neededBy names
// the construct that needs one, for the error.
func (p *parser) requireNodes(t subexpr, offset int, neededBy string) nodesFunc {
	found := "boolean"
	switch eval := t.eval.(type) {
	case nodesFunc:
		return eval
	case stringFunc:
		found = "string"
	case numberFunc:
		found = "number"
	}
	p.failf(offset, "%s needs a node-set, not a %s", neededBy, found)
	return contextNode
}

// filter parses a FilterExpr.
func (p *parser) filter() subexpr {
	offset := p.token.offset
	t := p.primary()
	predicates := p.predicates()
	if predicates == nil {
		return t
	}
	nodes := p.requireNodes(t, offset, "a predicate")
	return nodesExpr(func(c evalContext) []*Node { return filter(c.meter, nodes(c), predicates) })
}

func (p *parser) predicates() []predicate {
	var predicates []predicate
	for p.accept("[") {
		before := p.tokens
		t := p.nested()
		p.expect("]")
		predicates = append(predicates, newPredicate(t, p.tokens-before))
	}
	return predicates
}

func (p *parser) primary() subexpr {
	switch t := p.token; {
	case t.kind == numberToken:
		x := numberValue(p.advance().text)
		return subexpr{eval: numberFunc(func(evalContext) float64 { return x }), literal: x}
	case t.kind == literalToken:
		s := p.literal()
		return stringExpr(func(evalContext) string { return s })
	case t.kind == nameToken:
		return p.call()
	case t.text == "$":
		p.failf(t.offset, "XACML binds no XPath variables")
	case t.text == "(" && p.followedBy(")"):
		p.failf(t.offset, "the parentheses are empty%s", xpath2Hint)
	case p.accept("("):
		inner := p.nested()
		if p.token.text == "," {
			p.failf(p.token.offset, "a comma belongs between arguments%s", xpath2Hint)
		}
		p.expect(")")
		return inner
	default:
		p.unexpected("an expression")
	}
	return nodesExpr(contextNode)
}

// literal moves past a literal and returns what is between its quotes.
func (p *parser) literal() string {
	text := p.advance().text
	return text[1 : len(text)-1]
}

// call parses a FunctionCall.
func (p *parser) call() subexpr {
	name := p.advance()
	fn, ok := functions[name.text]
	if !ok {
		p.failf(name.offset, "unknown function %s%s", source.Quote(name.text), functionHint(name.text))
	}
	p.expect("(")
	offset := p.token.offset
	args := p.arguments()
	if len(args) < fn.minArgs || len(args) > fn.maxArgs {
		p.failf(name.offset, "%s() takes %s, not %d", name.text, fn.arity(), len(args))
	}
	if len(args) == 0 {
		args = []subexpr{nodesExpr(contextNode)}
	}
	if fn.takesNodes {
		p.requireNodes(args[0], offset, name.text+"()")
	}
	if p.err != nil {
		return nodesExpr(contextNode)
	}
	t := fn.compile(args)
	t.positional = t.positional || slices.ContainsFunc(args, func(arg subexpr) bool { return arg.positional })
	return t
}

// arguments parses up to and including the closing parenthesis.
func (p *parser) arguments() []subexpr {
	if p.accept(")") {
		return nil
	}
	args := []subexpr{p.nested()}
	for p.accept(",") {
		args = append(args, p.nested())
	}
	p.expect(")")
	return args
}

// arity says in words how many arguments fn takes.
func (fn function) arity() string {
	switch {
	case fn.maxArgs == unlimited:
		return fmt.Sprintf("at least %d arguments", fn.minArgs)
	case fn.maxArgs > fn.minArgs:
		return fmt.Sprintf("%d or %d arguments", fn.minArgs, fn.maxArgs)
	case fn.maxArgs == 1:
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", fn.maxArgs)
}

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

var nodeTypes = map[string]kind{
	"node":                   anyNode,
	"text":                   textNode,
	"comment":                commentNode,
	"processing-instruction": instructionNode,
}

// anyNodeStep returns the step a::node().
func anyNodeStep(a *axis) step {
	return step{axis: a, test: nodeTest{kinds: anyNode}}
}

// path parses a PathExpr.
func (p *parser) path() subexpr {
	location := &path{}
	switch {
	case p.token.text == "/":
		p.advance()
		location.absolute = true
		if !p.atStep() && !p.atCall() {
			return nodesExpr(func(c evalContext) []*Node { return []*Node{c.node.root()} })
		}
		location.add(p.step())
	case p.token.text == "//":
		location.absolute = true
	case p.atStep():
		location.add(p.step())
	default:
		offset := p.token.offset
		t := p.filter()
		if !p.atSlash() {
			return t
		}
		location.filter = p.requireNodes(t, offset, "a path")
	}
	for p.atSlash() {
		if p.advance().text == "//" {
			location.add(anyNodeStep(descendantOrSelfAxis))
		}
		location.add(p.step())
	}
	return subexpr{eval: nodesFunc(location.nodes), path: location}
}

func (p *parser) atSlash() bool {
	return p.token.text == "/" || p.token.text == "//"
}

// atCall reports whether the current token is the name of a function (§3.7).
func (p *parser) atCall() bool {
	t := p.token
	return t.kind == nameToken && !strings.HasSuffix(t.text, "*") && nodeTypes[t.text] == 0 &&
		p.followedBy("(") && !p.followedBy("(:")
}

func (p *parser) atStep() bool {
	t := p.token
	return t.text == "." || t.text == ".." || t.text == "@" || t.kind == nameToken && !p.atCall()
}

// step parses a Step.
func (p *parser) step() step {
	switch {
	case p.accept("."):
		return anyNodeStep(selfAxis)
	case p.accept(".."):
		return anyNodeStep(parentAxis)
	}
	s := step{axis: p.axis()}
	principal := elementNode
	if s.axis == attributeAxis {
		principal = attributeNode
	}
	s.test = p.nodeTest(principal)
	s.predicates = p.predicates()
	s.positional = slices.ContainsFunc(s.predicates, func(p predicate) bool { return p.positional })
	return s
}

// axis parses an AxisSpecifier.
func (p *parser) axis() *axis {
	if p.accept("@") {
		return attributeAxis
	}
	if p.token.kind != nameToken || !p.followedBy("::") {
		return childAxis
	}
	name := p.advance()
	p.advance()
	switch a := axes[name.text]; {
	case a != nil:
		return a
	case name.text == "namespace":
		p.failf(name.offset, "the namespace axis is not supported")
	default:
		p.failf(name.offset, "unknown axis %s", source.Quote(name.text))
	}
	return childAxis
}

// nodeTest parses a NodeTest. A name matches nodes of the principal kind.
func (p *parser) nodeTest(principal kind) nodeTest {
	switch t := p.token; {
	case p.atCall():
		p.failf(t.offset, "%s is no node type, and a step cannot call a function%s", source.Quote(t.text), xpath2Hint)
	case t.kind != nameToken:
		p.unexpected("a name or a node type")
	case nodeTypes[t.text] != 0 && p.followedBy("("):
		return p.typeTest()
	default:
		return p.nameTest(principal)
	}
	return nodeTest{}
}

func (p *parser) typeTest() nodeTest {
	test := nodeTest{kinds: nodeTypes[p.advance().text]}
	p.expect("(")
	if test.kinds == instructionNode && p.token.kind == literalToken {
		test.local, test.hasLocal = p.literal(), true
	}
	p.expect(")")
	return test
}

func (p *parser) nameTest(principal kind) nodeTest {
	name := p.advance()
	test := nodeTest{kinds: principal, local: name.text, hasSpace: name.text != "*"}
	if prefix, local, ok := strings.Cut(name.text, ":"); ok {
		test.space, test.local = p.resolve(prefix, name.offset), local
	}
	test.hasLocal = test.local != "*"
	return test
}

// resolve returns the namespace of a prefix that is written at offset.
func (p *parser) resolve(prefix string, offset int) string {
	if prefix == "xml" {
		return xmlNamespace
	}
	space := p.namespaces[prefix]
	if space == "" && p.undeclared == nil {
		p.undeclared = p.errorf(offset, "the namespace prefix %s is %w", source.Quote(prefix), ErrUndeclared)
	}
	p.prefixes = append(p.prefixes, prefix)
	return space
}
