package main

import (
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// higherOrder follows A.3.12, for an inner function of two arguments.
func (r reading) higherOrder(outer, inner model.Function, exprs []model.Expr) (operand, faults) {
	first, firstFaults := r.evaluate(exprs[0])
	second, secondFaults := r.evaluate(exprs[1])
	failed := firstFaults.and(secondFaults)
	twoBags := outer == "all-of-any" || outer == "any-of-all" || outer == "all-of-all"
	// AuthzForce evaluates the bags from left to right, and stops at one that is empty.
	stops := first.isEmpty() || second.isEmpty() && (firstFaults == nil || !twoBags && outer != "any-of-any")
	switch {
	case stops && twoBags && r.has(emptyBag):
		return fromBool(false, nil)
	case outer == "any-of-any" && len(first.values) > 1 && second.isEmpty() && r.has(emptySecondBag):
		return operand{}, faults{xacml.StatusProcessingError}
	case stops && !twoBags && r.has(lazyArguments): // there is nothing to apply inner to
	case failed != nil:
		return operand{}, failed
	}

	holds := func(a, b xacml.Value) (bool, faults) { return toBool(r.apply(inner, single(a), single(b))) }
	switch outer {
	case "map":
		return r.mapBag(inner, first, second)
	case "any-of", "any-of-any":
		return fromBool(quantify(some, some, first, second, holds))
	case "all-of", "all-of-all":
		return fromBool(quantify(all, all, first, second, holds))
	case "all-of-any":
		return fromBool(quantify(all, some, first, second, holds))
	}
	return fromBool(quantify(all, some, second, first, func(b, a xacml.Value) (bool, faults) { return holds(a, b) }))
}

type quantifier func([]xacml.Value, func(xacml.Value) (bool, faults)) (bool, faults)

func quantify(outer, inner quantifier, first, second operand, holds func(a, b xacml.Value) (bool, faults)) (bool, faults) {
	return outer(first.values, func(a xacml.Value) (bool, faults) {
		return inner(second.values, func(b xacml.Value) (bool, faults) { return holds(a, b) })
	})
}

func (r reading) mapBag(inner model.Function, first, second operand) (operand, faults) {
	results := operand{isBag: true}
	for _, a := range first.values {
		for _, b := range second.values {
			result, f := r.apply(inner, single(a), single(b))
			if f != nil {
				return operand{}, f
			}
			results.values = append(results.values, result.values...)
		}
	}
	return results, nil
}
