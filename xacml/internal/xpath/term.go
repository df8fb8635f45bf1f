package xpath

// focus is the context in which an expression is evaluated (§1).
type focus struct {
	*meter
	node           *Node
	position, size int
}

// An expression compiles to a function of one of XPath's four types.
type (
	// nodesFunc returns nodes in document order, in a slice that the caller owns.
	nodesFunc  func(focus) []*Node
	stringFunc func(focus) string
	numberFunc func(focus) float64
	boolFunc   func(focus) bool
)

// term is a compiled subexpression.
type term struct {
	eval       any     // a nodesFunc, stringFunc, numberFunc or boolFunc
	positional bool    // depends on the context position or size
	path       *path   // set if the term is a path
	literal    float64 // set if the term is a number literal
}

func nodesTerm(eval nodesFunc) term   { return term{eval: eval} }
func stringTerm(eval stringFunc) term { return term{eval: eval} }
func numberTerm(eval numberFunc) term { return term{eval: eval} }
func boolTerm(eval boolFunc) term     { return term{eval: eval} }

// contextNode is the expression ".".
func contextNode(f focus) []*Node { return []*Node{f.node} }

// is reports whether t has the type F.
func is[F nodesFunc | stringFunc | numberFunc | boolFunc](t term) bool {
	_, ok := t.eval.(F)
	return ok
}

// asNodes returns the function of a node-set, and nil for the other types,
// which do not convert (§3.3).
func (t term) asNodes() nodesFunc {
	nodes, _ := t.eval.(nodesFunc)
	return nodes
}

// asString converts as the string function does (§4.2).
func (t term) asString() stringFunc {
	switch eval := t.eval.(type) {
	case stringFunc:
		return eval
	case numberFunc:
		return func(f focus) string { return formatNumber(f.meter, eval(f)) }
	case boolFunc:
		return choose(eval, "true", "false")
	}
	nodes := t.asNodes()
	return func(f focus) string {
		if found := nodes(f); len(found) > 0 {
			return found[0].value
		}
		return ""
	}
}

// asNumber converts as the number function does (§4.4).
func (t term) asNumber() numberFunc {
	switch eval := t.eval.(type) {
	case numberFunc:
		return eval
	case boolFunc:
		return choose(eval, 1.0, 0.0)
	}
	text := t.asString()
	return func(f focus) float64 { return parseNumber(f.meter, text(f)) }
}

// asBool converts as the boolean function does (§4.3).
func (t term) asBool() boolFunc {
	switch eval := t.eval.(type) {
	case boolFunc:
		return eval
	case stringFunc:
		return func(f focus) bool { return eval(f) != "" }
	case numberFunc:
		return func(f focus) bool {
			x := eval(f)
			return x < 0 || x > 0 // neither zero nor NaN
		}
	}
	if t.path != nil {
		return t.path.exists
	}
	nodes := t.asNodes()
	return func(f focus) bool { return len(nodes(f)) > 0 }
}

func choose[T any](condition boolFunc, yes, no T) func(focus) T {
	return func(f focus) T {
		if condition(f) {
			return yes
		}
		return no
	}
}
