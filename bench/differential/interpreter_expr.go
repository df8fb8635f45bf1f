package main

import (
	"math"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// evaluate follows §7.4.
func (in interpreter) evaluate(e model.Expr) (operand, errorCodes) {
	switch e := e.(type) {
	case model.Value:
		return single(in.value(e)), nil
	case model.Designator:
		return in.designator(e)
	case *model.Variable: // §7.8
		return in.evaluate(e.Expr)
	}
	a := e.(model.Apply)
	switch a.Function {
	case "or":
		return fromBool(some(a.Args, in.boolean))
	case "and":
		return fromBool(all(a.Args, in.boolean))
	case "n-of":
		return fromBool(in.nOf(a))
	case "any-of", "all-of", "any-of-any", "all-of-any", "any-of-all", "all-of-all", "map":
		return in.higherOrder(a.Function, a.Args[0].(model.Function), a.Args[1:])
	}
	args, f := in.arguments(a.Args)
	if f != nil && a.Function == "string-regexp-match" && in.has(patternStatus) {
		if _, isLiteral := a.Args[0].(model.Value); isLiteral {
			f = errorCodes{xacml.StatusProcessingError}
		}
	}
	if f != nil {
		return operand{}, f
	}
	return in.apply(a.Function, args...)
}

func (in interpreter) arguments(exprs []model.Expr) (args []operand, failed errorCodes) {
	for _, e := range exprs {
		arg, f := in.evaluate(e)
		args, failed = append(args, arg), failed.and(f)
	}
	return args, failed
}

func (in interpreter) boolean(e model.Expr) (bool, errorCodes) { return toBool(in.evaluate(e)) }

// isConstantFalse reports whether e, which may be nil, is false before there is a request.
func (in interpreter) isConstantFalse(e model.Expr) bool {
	if e == nil {
		return false
	}
	in.request = nil
	b, f := in.boolean(e)
	return f == nil && !b
}

// designator follows §7.3.4 and §7.3.5.
func (in interpreter) designator(d model.Designator) (operand, errorCodes) {
	missing := errorCodes{xacml.StatusMissingAttribute}
	if in.request == nil {
		return operand{}, missing
	}
	values, known := in.bags[d.Name]
	if !known {
		values = in.lookUp(d.Name)
		in.bags[d.Name] = values
	}
	if len(values) == 0 && d.MustBePresent {
		return operand{}, missing
	}
	return operand{isBag: true, values: values}, nil
}

func (in interpreter) lookUp(name model.Name) (values []xacml.Value) {
	for _, c := range in.request.Categories {
		for _, a := range c.Attributes {
			if c.ID != name.Category || a.ID != name.ID || a.Values[0].Type != name.Type || name.Issuer != "" && name.Issuer != a.Issuer {
				continue
			}
			for _, v := range a.Values {
				values = append(values, in.value(v))
			}
		}
	}
	return values
}

// nOf follows A.3.5.
func (in interpreter) nOf(a model.Apply) (bool, errorCodes) {
	// AuthzForce folds constants without a request, and can get the wrong false below there too.
	if in.has(constantInNOf) && in.request != nil && in.isConstantFalse(a) {
		return false, nil
	}
	count, args := a.Args[0], a.Args[1:]
	first, f := in.evaluate(count)
	if f != nil {
		return false, f
	}
	n, small := first.values[0].Native().(int64)
	if !small || n < 0 || n > int64(len(args)) {
		return false, errorCodes{xacml.StatusProcessingError}
	}
	result, f := atLeast(int(n), args, in.boolean)
	if f != nil && in.has(constantInNOf) {
		// AuthzForce drops the constant-false arguments, and counts them as still to come.
		countedAsTrue := func(e model.Expr) bool {
			b, _ := in.boolean(e)
			return b || in.isConstantFalse(e)
		}
		if len(filter(args, countedAsTrue)) >= int(n) {
			return false, nil
		}
	}
	return result, f
}

// atLeast is Indeterminate only if the result depends on the Indeterminate items.
func atLeast[T any](n int, items []T, test func(T) (bool, errorCodes)) (bool, errorCodes) {
	var failed errorCodes
	trues, possible := 0, len(items)
	for _, item := range items {
		switch ok, f := test(item); {
		case f != nil:
			failed = failed.and(f)
		case ok:
			trues++
		default:
			possible--
		}
		if trues >= n || possible < n {
			return trues >= n, nil
		}
	}
	return trues >= n, failed
}

func some[T any](items []T, test func(T) (bool, errorCodes)) (bool, errorCodes) {
	return atLeast(1, items, test)
}

func all[T any](items []T, test func(T) (bool, errorCodes)) (bool, errorCodes) {
	return atLeast(len(items), items, test)
}

// negativeZero stands for a -0 that is not 0. Any number that is not in use will
// do, as the generated policies only test doubles for equality.
const negativeZero = -math.SmallestNonzeroFloat64

func (in interpreter) value(v model.Value) xacml.Value {
	if in.has(signedZero) && v == (model.Value{Type: model.Double, Literal: "-0.0"}) {
		return xacml.Double(negativeZero)
	}
	return in.parse(v)
}

// asReadBack returns v as it is read back from a Response.
func asReadBack(v xacml.Value) xacml.Value {
	if v.Equal(xacml.Double(negativeZero)) {
		return xacml.Double(0)
	}
	return v
}

// apply applies a function to arguments that have been evaluated.
func (in interpreter) apply(f model.Function, args ...operand) (operand, errorCodes) {
	result, failed := in.call(f, args...)
	if failed != nil && f == "integer-from-string" && in.has(conversionStatus) {
		failed = errorCodes{xacml.StatusProcessingError}
	}
	return result, failed
}

// higherOrder follows A.3.12, for an inner function of two arguments.
func (in interpreter) higherOrder(outer, inner model.Function, exprs []model.Expr) (operand, errorCodes) {
	first, firstErrors := in.evaluate(exprs[0])
	second, secondErrors := in.evaluate(exprs[1])
	failed := firstErrors.and(secondErrors)
	twoBags := outer == "all-of-any" || outer == "any-of-all" || outer == "all-of-all"
	// AuthzForce evaluates the bags from left to right, and stops at one that is empty.
	stops := first.isEmpty() || second.isEmpty() && (firstErrors == nil || !twoBags && outer != "any-of-any")
	switch {
	case stops && twoBags && in.has(emptyBag):
		return fromBool(false, nil)
	case outer == "any-of-any" && len(first.values) > 1 && second.isEmpty() && in.has(emptySecondBag):
		return operand{}, errorCodes{xacml.StatusProcessingError}
	case stops && !twoBags && in.has(lazyArguments): // there is nothing to apply inner to
	case failed != nil:
		return operand{}, failed
	}

	holds := func(a, b xacml.Value) (bool, errorCodes) { return toBool(in.apply(inner, single(a), single(b))) }
	switch outer {
	case "map":
		return in.mapBag(inner, first, second)
	case "any-of", "any-of-any":
		return fromBool(quantify(some, some, first, second, holds))
	case "all-of", "all-of-all":
		return fromBool(quantify(all, all, first, second, holds))
	case "all-of-any":
		return fromBool(quantify(all, some, first, second, holds))
	}
	return fromBool(quantify(all, some, second, first, func(b, a xacml.Value) (bool, errorCodes) { return holds(a, b) }))
}

type quantifier func([]xacml.Value, func(xacml.Value) (bool, errorCodes)) (bool, errorCodes)

func quantify(outer, inner quantifier, first, second operand, holds func(a, b xacml.Value) (bool, errorCodes)) (bool, errorCodes) {
	return outer(first.values, func(a xacml.Value) (bool, errorCodes) {
		return inner(second.values, func(b xacml.Value) (bool, errorCodes) { return holds(a, b) })
	})
}

func (in interpreter) mapBag(inner model.Function, first, second operand) (operand, errorCodes) {
	results := operand{isBag: true}
	for _, a := range first.values {
		for _, b := range second.values {
			result, f := in.apply(inner, single(a), single(b))
			if f != nil {
				return operand{}, f
			}
			results.values = append(results.values, result.values...)
		}
	}
	return results, nil
}
