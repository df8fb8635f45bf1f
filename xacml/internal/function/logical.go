package function

import (
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// logicalFunctions are A.3.5. The Calls of and, or and n-of serve higher-order
// functions; elsewhere the evaluator calls Logic with unevaluated arguments.
func logicalFunctions() []*Function {
	connective := func(name string, form Form, params ...Type) *Function {
		return &Function{
			ID: v1 + name, Params: params, Variadic: true, Result: boolean, Form: form,
			Call: func(_ *Env, args []value.Bag) (value.Bag, *status.Status) {
				return Logic(form, len(args), func(i int) (value.Bag, *status.Status) { return args[i], nil })
			},
		}
	}
	return []*Function{
		connective("and", And, boolean),
		connective("or", Or, boolean),
		connective("n-of", NOf, integer, boolean),
		{
			ID: v1 + "not", Params: []Type{boolean}, Result: boolean,
			Call: func(_ *Env, args []value.Bag) (value.Bag, *status.Status) { return Bool(!args[0][0].Bool()), nil },
		},
	}
}

// impossibleCount is made once, because Logic has no meter to charge for a message.
var impossibleCount = status.Processing("n-of: the first argument is negative, or more than the number of the others")

// Logic computes and, or or n-of over count arguments, evaluating them in order
// and no further than it must.
//
// An Indeterminate argument matters only if the result depends on it, because
// A.3.5 makes "or" true if any argument is, and "and" false if any argument is.
func Logic(form Form, count int, arg func(i int) (value.Bag, *status.Status)) (value.Bag, *status.Status) {
	next, needed := 0, 1
	switch form {
	case And:
		needed = count
	case NOf:
		first, failure := arg(0)
		if failure != nil {
			return nil, failure
		}
		n, fits := first[0].Int()
		if !fits || n < 0 || n >= int64(count) {
			return nil, impossibleCount
		}
		next, needed = 1, int(n)
	}
	var firstFailure *status.Status
	for falseAllowed := count - next - needed; needed > 0; next++ {
		if falseAllowed < 0 {
			return Bool(false), nil
		}
		if next == count {
			return nil, firstFailure
		}
		switch result, failure := arg(next); {
		case failure != nil:
			if firstFailure == nil {
				firstFailure = failure
			}
		case result[0].Bool():
			needed--
		default:
			falseAllowed--
		}
	}
	return Bool(true), nil
}
