package xpath

// evalContext is the context in which an expression is evaluated (§1).
type evalContext struct {
	*meter
	node           *Node
	position, size int
}

// An expression compiles to a function of one of XPath's four types.
type (
	// nodesFunc returns nodes in document order, in a slice that the caller owns.
	nodesFunc  func(evalContext) []*Node
	stringFunc func(evalContext) string
	numberFunc func(evalContext) float64
	boolFunc   func(evalContext) bool
)

// subexpr is a compiled subexpression.
type subexpr struct {
	eval       any     // a nodesFunc, stringFunc, numberFunc or boolFunc
	positional bool    // depends on the context position or size
	path       *path   // set if it is a path
	literal    float64 // set if it is a number literal
}

func nodesExpr(eval nodesFunc) subexpr   { return subexpr{eval: eval} }
func stringExpr(eval stringFunc) subexpr { return subexpr{eval: eval} }
func numberExpr(eval numberFunc) subexpr { return subexpr{eval: eval} }
func boolExpr(eval boolFunc) subexpr     { return subexpr{eval: eval} }

// contextNode is the expression ".".
func contextNode(c evalContext) []*Node { return []*Node{c.node} }

// is reports whether t has the type F.
func is[F nodesFunc | stringFunc | numberFunc | boolFunc](t subexpr) bool {
	_, ok := t.eval.(F)
	return ok
}

// asNodes returns the function of a node-set, and nil for the other types,
// which do not convert (§3.3).
func (t subexpr) asNodes() nodesFunc {
	nodes, _ := t.eval.(nodesFunc)
	return nodes
}

// asString converts as the string function does (§4.2).
func (t subexpr) asString() stringFunc {
	switch eval := t.eval.(type) {
	case stringFunc:
		return eval
	case numberFunc:
		return func(c evalContext) string { return formatNumber(c.meter, eval(c)) }
	case boolFunc:
		return choose(eval, "true", "false")
	}
	nodes := t.asNodes()
	return func(c evalContext) string {
		if found := nodes(c); len(found) > 0 {
			return found[0].value
		}
		return ""
	}
}

// asNumber converts as the number function does (§4.4).
func (t subexpr) asNumber() numberFunc {
	switch eval := t.eval.(type) {
	case numberFunc:
		return eval
	case boolFunc:
		return choose(eval, 1.0, 0.0)
	}
	text := t.asString()
	return func(c evalContext) float64 { return parseNumber(c.meter, text(c)) }
}

// asBool converts as the boolean function does (§4.3).
func (t subexpr) asBool() boolFunc {
	switch eval := t.eval.(type) {
	case boolFunc:
		return eval
	case stringFunc:
		return func(c evalContext) bool { return eval(c) != "" }
	case numberFunc:
		return func(c evalContext) bool {
			x := eval(c)
			return x < 0 || x > 0 // neither zero nor NaN
		}
	}
	if t.path != nil {
		return t.path.exists
	}
	nodes := t.asNodes()
	return func(c evalContext) bool { return len(nodes(c)) > 0 }
}

func choose[T any](condition boolFunc, yes, no T) func(evalContext) T {
	return func(c evalContext) T {
		if condition(c) {
			return yes
		}
		return no
	}
}
