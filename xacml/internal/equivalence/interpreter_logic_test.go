package equivalence

import (
	"cmp"
	"math/big"
	"slices"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
)

// atLeast is the three-valued logic of A.3.5: it is Indeterminate only if the
// result hangs on the Indeterminate items.
func atLeast[T any](n int, items []T, test func(T) (bool, *fault)) (bool, *fault) {
	var first *fault
	trues, notFalse := 0, len(items)
	for i := 0; i < len(items) && trues < n && notFalse >= n; i++ {
		switch ok, f := test(items[i]); {
		case f != nil:
			first = cmp.Or(first, f)
		case ok:
			trues++
		default:
			notFalse--
		}
	}
	if trues >= n || notFalse < n {
		return trues >= n, nil
	}
	return false, first
}

func some[T any](items []T, test func(T) (bool, *fault)) (bool, *fault) {
	return atLeast(1, items, test)
}

func all[T any](items []T, test func(T) (bool, *fault)) (bool, *fault) {
	return atLeast(len(items), items, test)
}

func nOf[T any](n *big.Int, items []T, test func(T) (bool, *fault)) (bool, *fault) {
	if n.Sign() < 0 || n.Cmp(big.NewInt(int64(len(items)))) > 0 {
		return false, processingError
	}
	return atLeast(int(n.Int64()), items, test)
}

// higherOrder follows A.3.12.
func higherOrder(outer, inner model.Function, args []bag) (bag, *fault) {
	holdsFor := func(tuple []value) (bool, *fault) { return holds(inner, tuple...) }
	switch outer {
	case "any-of", "any-of-any":
		return fromBool(some(crossProduct(args), holdsFor))
	case "all-of", "all-of-all":
		return fromBool(all(crossProduct(args), holdsFor))
	case "all-of-any":
		return fromBool(all(args[0], func(first value) (bool, *fault) {
			return some(crossProduct([]bag{{first}, args[1]}), holdsFor)
		}))
	case "any-of-all":
		return fromBool(all(args[1], func(second value) (bool, *fault) {
			return some(crossProduct([]bag{args[0], {second}}), holdsFor)
		}))
	case "map":
		var results bag
		for _, tuple := range crossProduct(args) {
			result, f := callOn(inner, tuple)
			if f != nil {
				return nil, f
			}
			results = append(results, result...)
		}
		return results, nil
	}
	panic("the interpreter lacks the function " + outer)
}

func crossProduct(bags []bag) (tuples [][]value) {
	if len(bags) == 0 {
		return [][]value{nil}
	}
	for _, v := range bags[0] {
		for _, rest := range crossProduct(bags[1:]) {
			tuples = append(tuples, slices.Concat([]value{v}, rest))
		}
	}
	return tuples
}

func callOn(function model.Function, values []value) (bag, *fault) {
	args := make([]bag, len(values))
	for i, v := range values {
		args[i] = bag{v}
	}
	return call(function, args)
}

func holds(function model.Function, values ...value) (bool, *fault) {
	return asBool(callOn(function, values))
}

func asBool(b bag, f *fault) (bool, *fault) { return f == nil && b[0].(bool), f }

func fromBool(b bool, f *fault) (bag, *fault) {
	if f != nil {
		return nil, f
	}
	return bag{b}, nil
}
