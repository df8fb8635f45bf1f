package xpath

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

var nodeTypes = map[string]kind{
	"node":                   anyNode,
	"text":                   textNode,
	"comment":                commentNode,
	"processing-instruction": instructionNode,
}

// anyOn returns the step a::node().
func anyOn(a *axis) step {
	return step{axis: a, test: nodeTest{kinds: anyNode}}
}

// path parses a PathExpr.
func (p *parser) path() term {
	route := &path{}
	switch {
	case p.token.text == "/":
		p.advance()
		route.absolute = true
		if !p.atStep() && !p.atCall() {
			return nodesTerm(func(f focus) []*Node { return []*Node{f.node.root()} })
		}
		route.add(p.step())
	case p.token.text == "//":
		route.absolute = true
	case p.atStep():
		route.add(p.step())
	default:
		offset := p.token.offset
		t := p.filter()
		if !p.atSlash() {
			return t
		}
		route.filter = p.nodesOf(t, offset, "a path")
	}
	for p.atSlash() {
		if p.advance().text == "//" {
			route.add(anyOn(descendantOrSelfAxis))
		}
		route.add(p.step())
	}
	return term{eval: nodesFunc(route.nodes), path: route}
}

func (p *parser) atSlash() bool {
	return p.token.text == "/" || p.token.text == "//"
}

// atCall reports whether the current token is the name of a function (§3.7).
func (p *parser) atCall() bool {
	t := p.token
	return t.kind == nameToken && !strings.HasSuffix(t.text, "*") && nodeTypes[t.text] == 0 &&
		p.before("(") && !p.before("(:")
}

func (p *parser) atStep() bool {
	t := p.token
	return t.text == "." || t.text == ".." || t.text == "@" || t.kind == nameToken && !p.atCall()
}

// step parses a Step.
func (p *parser) step() step {
	switch {
	case p.accept("."):
		return anyOn(selfAxis)
	case p.accept(".."):
		return anyOn(parentAxis)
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
	if p.token.kind != nameToken || !p.before("::") {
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
		p.failf(t.offset, "%s is no node type, and a step cannot call a function%s", source.Quote(t.text), version2)
	case t.kind != nameToken:
		p.unexpected("a name or a node type")
	case nodeTypes[t.text] != 0 && p.before("("):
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
