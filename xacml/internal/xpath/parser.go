package xpath

import (
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml/internal/source"
)

// parser compiles an expression by recursive descent over the grammar of §3.
// After an error its terms are well formed but mean nothing.
type parser struct {
	lexer
	namespaces map[string]string
	prefixes   []string
	depth      int
	// undeclared is the error for the first undeclared prefix.
	undeclared error
}

func (p *parser) parse() term {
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
func (p *parser) nested() term {
	if p.depth++; p.depth > maxNesting {
		p.failf(p.token.offset, "the expression is nested more than %d deep", maxNesting)
	}
	t := p.binary(0)
	p.depth--
	return t
}

// binary parses operands joined by operators that bind tighter than floor.
func (p *parser) binary(floor int) term {
	left := p.unary()
	for {
		op := operators[p.token.text]
		if op.precedence <= floor {
			return left
		}
		p.advance()
		right := p.binary(op.precedence)
		positional := left.positional || right.positional
		left = op.compile(left, right)
		left.positional = positional
	}
}

func (p *parser) unary() term {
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
func (p *parser) union() term {
	const user = `"|"`
	offset := p.token.offset
	t := p.path()
	for p.accept("|") {
		left := p.nodesOf(t, offset, user)
		offset = p.token.offset
		t = nodesTerm(union(left, p.nodesOf(p.path(), offset, user)))
	}
	return t
}

// nodesOf checks that t, written at offset, is the node-set that user needs.
func (p *parser) nodesOf(t term, offset int, user string) nodesFunc {
	found := "boolean"
	switch eval := t.eval.(type) {
	case nodesFunc:
		return eval
	case stringFunc:
		found = "string"
	case numberFunc:
		found = "number"
	}
	p.failf(offset, "%s needs a node-set, not a %s", user, found)
	return contextNode
}

// filter parses a FilterExpr.
func (p *parser) filter() term {
	offset := p.token.offset
	t := p.primary()
	predicates := p.predicates()
	if predicates == nil {
		return t
	}
	nodes := p.nodesOf(t, offset, "a predicate")
	return nodesTerm(func(f focus) []*Node { return filter(f.meter, nodes(f), predicates) })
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

func (p *parser) primary() term {
	switch t := p.token; {
	case t.kind == numberToken:
		x := numberValue(p.advance().text)
		return term{eval: numberFunc(func(focus) float64 { return x }), literal: x}
	case t.kind == literalToken:
		s := p.literal()
		return stringTerm(func(focus) string { return s })
	case t.kind == nameToken:
		return p.call()
	case t.text == "$":
		p.failf(t.offset, "XACML binds no XPath variables")
	case t.text == "(" && p.before(")"):
		p.failf(t.offset, "the parentheses are empty%s", version2)
	case p.accept("("):
		inner := p.nested()
		if p.token.text == "," {
			p.failf(p.token.offset, "a comma belongs between arguments%s", version2)
		}
		p.expect(")")
		return inner
	default:
		p.unexpected("an expression")
	}
	return nodesTerm(contextNode)
}

// literal moves past a literal and returns what is between its quotes.
func (p *parser) literal() string {
	text := p.advance().text
	return text[1 : len(text)-1]
}

// call parses a FunctionCall.
func (p *parser) call() term {
	name := p.advance()
	fn, ok := functions[name.text]
	if !ok {
		p.failf(name.offset, "unknown function %s%s", source.Quote(name.text), functionHint(name.text))
	}
	p.expect("(")
	offset := p.token.offset
	args := p.arguments()
	if len(args) < fn.least || len(args) > fn.most {
		p.failf(name.offset, "%s() takes %s, not %d", name.text, fn.arity(), len(args))
	}
	if len(args) == 0 {
		args = []term{nodesTerm(contextNode)}
	}
	if fn.takesNodes {
		p.nodesOf(args[0], offset, name.text+"()")
	}
	if p.err != nil {
		return nodesTerm(contextNode)
	}
	t := fn.compile(args)
	t.positional = t.positional || slices.ContainsFunc(args, func(arg term) bool { return arg.positional })
	return t
}

// arguments parses up to and including the closing parenthesis.
func (p *parser) arguments() []term {
	if p.accept(")") {
		return nil
	}
	args := []term{p.nested()}
	for p.accept(",") {
		args = append(args, p.nested())
	}
	p.expect(")")
	return args
}

// arity says in words how many arguments fn takes.
func (fn function) arity() string {
	switch {
	case fn.most == unlimited:
		return fmt.Sprintf("at least %d arguments", fn.least)
	case fn.most > fn.least:
		return fmt.Sprintf("%d or %d arguments", fn.least, fn.most)
	case fn.most == 1:
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", fn.most)
}
