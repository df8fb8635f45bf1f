package randompolicy

import (
	"fmt"
	"slices"
	"strconv"
)

// A kind is the type of an expression.
type kind struct {
	Type
	bag bool
}

// A scope holds the expressions of one Policy that may be used again.
type scope struct{ variables, calls map[kind][]Expr }

func (g *Generator) someType() Type { return oneOf(g, g.attributes...).Type }

func (g *Generator) kind() kind {
	if g.chance(0.3) {
		return kind{Type: Boolean}
	}
	return kind{g.someType(), g.chance(0.6)}
}

// newScope starts a Policy, and returns its variables. All policies use the
// same few names for theirs.
func (g *Generator) newScope() (variables []*Variable) {
	g.scope = scope{map[kind][]Expr{}, map[kind][]Expr{}}
	for i := range oneOf(g, 0, 0, 1, 3, 6) {
		k := g.kind()
		v := &Variable{fmt.Sprint("v", i), g.expr(k, g.between(0, 2))}
		variables, g.scope.variables[k] = append(variables, v), append(g.scope.variables[k], v)
	}
	if g.has(ForwardVariables) {
		shuffle(g, variables)
	}
	return variables
}

func (g *Generator) single(t Type, depth int) Expr { return g.expr(kind{t, false}, depth) }

func (g *Generator) bag(t Type, depth int) Expr { return g.expr(kind{t, true}, depth) }

// expr returns an expression with calls nested to about the given depth.
func (g *Generator) expr(k kind, depth int) Expr {
	switch variables, calls := g.scope.variables[k], g.scope.calls[k]; {
	case len(variables) > 0 && g.chance(0.3):
		return oneOf(g, variables...)
	case depth <= 0:
		return g.leaf(k)
	case len(calls) > 0 && g.chance(0.15):
		return g.again(oneOf(g, calls...), k)
	}
	call := g.call(k, depth-1)
	if g.scope.calls != nil && depth == 1 {
		g.scope.calls[k] = append(g.scope.calls[k], call)
	}
	return call
}

// again returns a call as it is, or with one more argument.
func (g *Generator) again(e Expr, k kind) Expr {
	a, ok := e.(Apply)
	if ok && g.chance(0.5) && slices.Contains([]Function{"and", "or", "n-of", k.function("bag")}, a.Function) {
		return Apply{a.Function, append(slices.Clip(a.Args), g.leaf(kind{Type: k.Type}))}
	}
	return e
}

func (g *Generator) leaf(k kind) Expr {
	switch {
	case k.bag && g.chance(0.75):
		return g.attributeBag(k.Type)
	case k.bag:
		domain := g.attributeOf(k.Type).domain
		return Apply{k.function("bag"), several(g.bagSize(0), func() Expr { return oneOf(g, domain...) })}
	case g.chance(0.6):
		return oneOf(g, g.attributeOf(k.Type).domain...)
	}
	return g.attributeValue(k.Type)
}

// bagSize is at times too many for a set function to scan.
func (g *Generator) bagSize(least int) int {
	if g.chance(0.04) {
		return g.between(33, 50)
	}
	return g.between(least, 3)
}

func (g *Generator) attributeBag(t Type) Expr { return g.designator(g.view(g.attributeOf(t))) }

func (g *Generator) attributeValue(t Type) Expr {
	return apply(t.function("one-and-only"), g.attributeBag(t))
}

// doubtful returns an argument that may make its function fail.
func (g *Generator) doubtful(k kind, depth int) Expr {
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
