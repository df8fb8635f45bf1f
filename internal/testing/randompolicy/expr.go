package randompolicy

import (
	"fmt"
	"slices"
	"strconv"
)

// An exprType is the type of an expression: a value or a bag of some data type.
type exprType struct {
	Type
	bag bool
}

// A scope holds the expressions of one Policy that may be used again.
type scope struct{ variables, calls map[exprType][]Expr }

func (g *Generator) someType() Type { return oneOf(g, g.attributes...).Type }

func (g *Generator) someExprType() exprType {
	if g.chance(0.3) {
		return exprType{Type: Boolean}
	}
	return exprType{g.someType(), g.chance(0.6)}
}

// newScope starts a Policy, and returns its variables. All policies use the
// same few names for theirs.
func (g *Generator) newScope() (variables []*Variable) {
	g.scope = scope{map[exprType][]Expr{}, map[exprType][]Expr{}}
	for i := range oneOf(g, 0, 0, 1, 3, 6) {
		k := g.someExprType()
		v := &Variable{fmt.Sprint("v", i), g.expr(k, g.between(0, 2))}
		variables = append(variables, v)
		g.scope.variables[k] = append(g.scope.variables[k], v)
	}
	if g.has(ForwardVariables) {
		shuffle(g, variables)
	}
	return variables
}

func (g *Generator) single(t Type, depth int) Expr { return g.expr(exprType{t, false}, depth) }

func (g *Generator) bag(t Type, depth int) Expr { return g.expr(exprType{t, true}, depth) }

// expr returns an expression with calls nested to about the given depth.
func (g *Generator) expr(k exprType, depth int) Expr {
	switch variables, calls := g.scope.variables[k], g.scope.calls[k]; {
	case len(variables) > 0 && g.chance(0.3):
		return oneOf(g, variables...)
	case depth <= 0:
		return g.leaf(k)
	case len(calls) > 0 && g.chance(0.15):
		return g.reuseCall(oneOf(g, calls...), k)
	}
	call := g.call(k, depth-1)
	if g.scope.calls != nil && depth == 1 {
		g.scope.calls[k] = append(g.scope.calls[k], call)
	}
	return call
}

// reuseCall returns an earlier call unchanged, or with one more argument.
func (g *Generator) reuseCall(e Expr, k exprType) Expr {
	a, ok := e.(Apply)
	if ok && g.chance(0.5) && slices.Contains([]Function{"and", "or", "n-of", k.function("bag")}, a.Function) {
		return Apply{a.Function, append(slices.Clip(a.Args), g.leaf(exprType{Type: k.Type}))}
	}
	return e
}

func (g *Generator) leaf(k exprType) Expr {
	switch {
	case k.bag && g.chance(0.75):
		return g.attributeBag(k.Type)
	case k.bag:
		domain := g.attributeOf(k.Type).domain
		return Apply{k.function("bag"), repeat(g.bagSize(0), func() Expr { return oneOf(g, domain...) })}
	case g.chance(0.6):
		return oneOf(g, g.attributeOf(k.Type).domain...)
	}
	return g.attributeValue(k.Type)
}

// bagSize is usually small, and sometimes large enough that set functions stop using a
// linear scan.
func (g *Generator) bagSize(least int) int {
	if g.chance(0.04) {
		return g.between(33, 50)
	}
	return g.between(least, 3)
}

func (g *Generator) attributeBag(t Type) Expr {
	return g.designator(g.withRandomIssuer(g.attributeOf(t)))
}

func (g *Generator) attributeValue(t Type) Expr {
	return apply(t.function("one-and-only"), g.attributeBag(t))
}

// riskyArgument returns an argument that may make its function fail, such as a divisor.
// Without FailingConstants it is an attribute, so that the call is not constant.
func (g *Generator) riskyArgument(k exprType, depth int) Expr {
	switch {
	case g.has(FailingConstants):
		return g.expr(k, depth)
	case k.bag:
		return g.attributeBag(k.Type)
	}
	return g.attributeValue(k.Type)
}

func apply(f Function, args ...Expr) Expr { return Apply{f, args} }

func integer(n int) Expr { return Value{Integer, strconv.Itoa(n)} }

// call returns a call whose arguments have the given depth.
func (g *Generator) call(k exprType, depth int) Expr {
	switch {
	case k.bag:
		return g.bagCall(k.Type, depth)
	case k.Type == Boolean:
		return oneOf(g, g.logic, g.logic, g.comparison, g.setRelation, g.quantifier)(depth)
	case k.Type == Integer && g.chance(0.9):
		return g.arithmetic(depth)
	case k.Type == String && g.chance(0.4):
		return apply("string-concatenate", g.single(String, depth), g.single(String, depth))
	case k.Type == String && g.chance(0.6):
		return apply("string-normalize-to-lower-case", g.single(String, depth))
	}
	return apply(k.function("one-and-only"), g.riskyArgument(exprType{k.Type, true}, depth))
}

func (g *Generator) bagCall(t Type, depth int) Expr {
	switch choice := g.random.IntN(5); {
	case choice == 0:
		return Apply{t.function("bag"), repeat(g.between(0, 5), func() Expr { return g.single(t, depth) })}
	case choice == 1 && t == String:
		return apply("map", Function("string-concatenate"), g.single(t, depth), g.bag(t, depth))
	case choice == 1 && t == Integer:
		return apply("map", Function("integer-divide"), g.single(t, depth), g.riskyArgument(exprType{t, true}, depth))
	case choice == 1 && t == Boolean && !g.has(LeadingBags):
		return apply("map", g.predicate(Integer), g.single(Integer, depth), g.bag(Integer, depth))
	case choice == 1 && t == Boolean:
		return apply("map", g.predicate(Integer), g.bag(Integer, depth), g.single(Integer, depth))
	case choice == 2:
		return apply(t.function("intersection"), g.bag(t, depth), g.bag(t, depth))
	}
	return Apply{t.function("union"), repeat(g.between(2, 4), func() Expr { return g.bag(t, depth) })}
}

func (g *Generator) logic(depth int) Expr {
	f := oneOf[Function](g, "and", "and", "or", "or", "n-of", "not")
	if f == "not" {
		return apply(f, g.single(Boolean, depth))
	}
	args := repeat(oneOf(g, 0, 1, 2, 2, 3, 3, 4), func() Expr { return g.single(Boolean, depth) })
	if f != "n-of" {
		return Apply{f, args}
	}
	n := integer(g.between(0, len(args)))
	if g.chance(0.2) {
		n = g.riskyArgument(exprType{Type: Integer}, depth)
	}
	return Apply{f, append([]Expr{n}, args...)}
}

func (g *Generator) comparison(depth int) Expr {
	switch t := g.someType(); {
	case g.chance(0.02): // a pattern from the request, which may be invalid
		return apply("string-regexp-match", g.attributeValue(String), g.single(String, depth))
	case g.chance(0.1):
		return apply("string-regexp-match", g.pattern(g.attributeOf(String).domain, false), g.single(String, depth))
	default:
		return apply(g.predicate(t), g.single(t, depth), g.single(t, depth))
	}
}

func (g *Generator) setRelation(depth int) Expr {
	t := g.someType()
	if g.chance(0.3) {
		return apply(t.function("is-in"), g.single(t, depth), g.bag(t, depth))
	}
	return apply(t.function(oneOf(g, "at-least-one-member-of", "subset", "set-equals")), g.bag(t, depth), g.bag(t, depth))
}

// quantifier returns a call of a higher-order function that gives a boolean.
func (g *Generator) quantifier(depth int) Expr {
	t := g.someType()
	inner := g.predicate(t)
	first := exprType{t, true}
	second := exprType{t, true}
	// n-of is Indeterminate for some values of a bag and not for others.
	if g.has(FailingConstants) && g.chance(0.15) {
		inner, first.Type, second.Type = "n-of", Integer, Boolean
	}
	outer := oneOf[Function](g, "any-of", "all-of", "any-of-any", "all-of-any", "any-of-all", "all-of-all")
	if outer == "any-of" || outer == "all-of" || outer == "any-of-any" && g.chance(0.2) {
		oneOf(g, &first, &second).bag = false
	}
	if !g.has(LeadingBags) && (inner == "n-of" || outer == "any-of" || outer == "all-of") {
		outer = oneOf[Function](g, "any-of", "all-of")
		first.bag = false
		second.bag = true
	}
	return apply(outer, inner, g.expr(first, depth), g.expr(second, depth))
}

func (g *Generator) arithmetic(depth int) Expr {
	switch f := Integer.function(oneOf(g, "add", "subtract", "multiply", "divide", "mod", "from-string", "bag-size", "bag-size")); f {
	case "integer-bag-size":
		t := g.someType()
		return apply(t.function("bag-size"), g.bag(t, depth))
	case "integer-from-string":
		return apply(f, g.riskyArgument(exprType{Type: String}, depth))
	case "integer-divide", "integer-mod":
		return apply(f, g.single(Integer, depth), g.riskyArgument(exprType{Type: Integer}, depth))
	default:
		return apply(f, g.single(Integer, depth), g.single(Integer, depth))
	}
}
