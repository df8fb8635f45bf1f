package main

import (
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// evaluate follows §7.4.
func (r reading) evaluate(e model.Expr) (operand, faults) {
	switch e := e.(type) {
	case model.Value:
		return single(r.value(e)), nil
	case model.Designator:
		return r.designator(e)
	case *model.Variable: // §7.8
		return r.evaluate(e.Expr)
	}
	a := e.(model.Apply)
	switch a.Function {
	case "or":
		return fromBool(some(a.Args, r.boolean))
	case "and":
		return fromBool(all(a.Args, r.boolean))
	case "n-of":
		return fromBool(r.nOf(a))
	case "any-of", "all-of", "any-of-any", "all-of-any", "any-of-all", "all-of-all", "map":
		return r.higherOrder(a.Function, a.Args[0].(model.Function), a.Args[1:])
	}
	args, f := r.arguments(a.Args)
	if f != nil && a.Function == "string-regexp-match" && r.has(patternStatus) {
		if _, isLiteral := a.Args[0].(model.Value); isLiteral {
			f = faults{xacml.StatusProcessingError}
		}
	}
	if f != nil {
		return operand{}, f
	}
	return r.apply(a.Function, args...)
}

func (r reading) arguments(exprs []model.Expr) (args []operand, failed faults) {
	for _, e := range exprs {
		arg, f := r.evaluate(e)
		args, failed = append(args, arg), failed.and(f)
	}
	return args, failed
}

func (r reading) boolean(e model.Expr) (bool, faults) { return toBool(r.evaluate(e)) }

// isConstantFalse reports whether e, which may be nil, is false before there is a request.
func (r reading) isConstantFalse(e model.Expr) bool {
	if e == nil {
		return false
	}
	r.request = nil
	b, f := r.boolean(e)
	return f == nil && !b
}

// designator follows §7.3.4 and §7.3.5.
func (r reading) designator(d model.Designator) (operand, faults) {
	missing := faults{xacml.StatusMissingAttribute}
	if r.request == nil {
		return operand{}, missing
	}
	values, known := r.bags[d.Name]
	if !known {
		values = r.lookUp(d.Name)
		r.bags[d.Name] = values
	}
	if len(values) == 0 && d.MustBePresent {
		return operand{}, missing
	}
	return operand{isBag: true, values: values}, nil
}

func (r reading) lookUp(name model.Name) (values []xacml.Value) {
	for _, c := range r.request.Categories {
		for _, a := range c.Attributes {
			if c.ID != name.Category || a.ID != name.ID || a.Values[0].Type != name.Type || name.Issuer != "" && name.Issuer != a.Issuer {
				continue
			}
			for _, v := range a.Values {
				values = append(values, r.value(v))
			}
		}
	}
	return values
}

// nOf follows A.3.5.
func (r reading) nOf(a model.Apply) (bool, faults) {
	// AuthzForce folds the false that it gets below, when there is no request yet.
	if r.has(constantInNOf) && r.request != nil && r.isConstantFalse(a) {
		return false, nil
	}
	count, args := a.Args[0], a.Args[1:]
	first, f := r.evaluate(count)
	if f != nil {
		return false, f
	}
	n, small := first.values[0].Native().(int64)
	if !small || n < 0 || n > int64(len(args)) {
		return false, faults{xacml.StatusProcessingError}
	}
	result, f := atLeast(int(n), args, r.boolean)
	if f != nil && r.has(constantInNOf) {
		// AuthzForce drops the constant-false arguments, and counts them as still to come.
		hoped := func(e model.Expr) bool {
			b, _ := r.boolean(e)
			return b || r.isConstantFalse(e)
		}
		if len(filter(args, hoped)) >= int(n) {
			return false, nil
		}
	}
	return result, f
}

// atLeast is Indeterminate only if the result hangs on the Indeterminate items.
func atLeast[T any](n int, items []T, test func(T) (bool, faults)) (bool, faults) {
	var failed faults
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

func some[T any](items []T, test func(T) (bool, faults)) (bool, faults) {
	return atLeast(1, items, test)
}

func all[T any](items []T, test func(T) (bool, faults)) (bool, faults) {
	return atLeast(len(items), items, test)
}
