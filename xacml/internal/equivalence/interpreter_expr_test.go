package equivalence

import (
	"fmt"
	"math/big"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
)

// evaluate follows §7.4. A single value is a bag of one.
func (in *interpreter) evaluate(e model.Expr) (bag, *fault) {
	switch e := e.(type) {
	case model.Value:
		return bag{parse(e)}, nil
	case model.Designator:
		return in.designator(e)
	case *model.Variable: // §7.8
		return in.evaluate(e.Expr)
	case model.Apply:
		return in.apply(e)
	}
	panic(fmt.Sprintf("the interpreter lacks the expression %T", e))
}

func (in *interpreter) boolean(e model.Expr) (bool, *fault) { return asBool(in.evaluate(e)) }

// designator follows §7.3.5. The source is asked for what the request lacks.
func (in *interpreter) designator(d model.Designator) (bag, *fault) {
	values := matching(in.request.Categories, d.Name)
	if len(values) == 0 {
		values, in.fetched[d.Name] = matching(in.request.Supplied, d.Name), true
	}
	if len(values) == 0 && d.MustBePresent {
		return nil, &fault{code: statusPrefix + "missing-attribute", missing: d.Name}
	}
	var b bag
	for _, v := range values {
		b = append(b, parse(v))
	}
	return b, nil
}

// matching follows §7.3.3 and §7.3.4.
func matching(categories []model.Category, name model.Name) (values []model.Value) {
	for _, c := range categories {
		if c.ID != name.Category {
			continue
		}
		for _, a := range c.Attributes {
			if a.ID == name.ID && a.Values[0].Type == name.Type && (name.Issuer == "" || name.Issuer == a.Issuer) {
				values = append(values, a.Values...)
			}
		}
	}
	return values
}

func (in *interpreter) apply(a model.Apply) (bag, *fault) {
	switch a.Function {
	case "or":
		return fromBool(some(a.Args, in.boolean))
	case "and":
		return fromBool(all(a.Args, in.boolean))
	case "n-of":
		n, f := in.evaluate(a.Args[0])
		if f != nil {
			return nil, f
		}
		return fromBool(nOf(n[0].(*big.Int), a.Args[1:], in.boolean))
	}
	var inner model.Function
	var args []bag
	for _, e := range a.Args {
		if function, ok := e.(model.Function); ok {
			inner = function
			continue
		}
		arg, f := in.evaluate(e)
		if f != nil {
			return nil, f
		}
		args = append(args, arg)
	}
	if inner != "" {
		return higherOrder(a.Function, inner, args)
	}
	return call(a.Function, args)
}
