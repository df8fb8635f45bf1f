package equivalence

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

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

// atLeast is the three-valued logic of A.3.5: it is Indeterminate only if the
// result depends on the Indeterminate items.
func atLeast[T any](n int, items []T, test func(T) (bool, *fault)) (bool, *fault) {
	var first *fault
	trues, notFalse := 0, len(items)
	for i := 0; i < len(items) && trues < n && notFalse >= n; i++ {
		switch ok, f := test(items[i]); {
		case f != nil:
			if first == nil {
				first = f
			}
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

// A value has a Go type for each data type: string, bool, *big.Int, float64,
// time.Duration, or one of those below.
type value any

type (
	anyURI     string
	hexBinary  string // in upper case
	rfc822Name string // with its domain in lower case
	dateTime   int64  // in nanoseconds since 1970
)

type bag []value

// parse reads the valid literals that the generator and the engine write.
func parse(v model.Value) value {
	switch v.Type {
	case model.String:
		return v.Literal
	case model.AnyURI:
		return anyURI(v.Literal)
	case model.Boolean:
		return must(strconv.ParseBool(v.Literal))
	case model.Integer:
		n, _ := new(big.Int).SetString(v.Literal, 10)
		return n
	case model.Double:
		return must(strconv.ParseFloat(v.Literal, 64))
	case model.HexBinary:
		return hexBinary(strings.ToUpper(v.Literal))
	case model.RFC822Name:
		local, domain, _ := strings.Cut(v.Literal, "@")
		return rfc822Name(local + "@" + strings.ToLower(domain))
	case model.DateTime:
		return dateTime(must(time.Parse(time.RFC3339, v.Literal)).UnixNano())
	case model.DayTimeDuration:
		return must(time.ParseDuration(strings.ToLower(strings.Replace(v.Literal, "PT", "", 1))))
	}
	panic("the interpreter lacks the data type " + v.Type)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// equal follows A.3.1, except that NaN equals NaN, as in XML Schema. Values of
// different types are unequal.
func equal(a, b value) bool {
	switch a := a.(type) {
	case *big.Int:
		b, ok := b.(*big.Int)
		return ok && a.Cmp(b) == 0
	case float64:
		b, ok := b.(float64)
		return ok && (a == b || math.IsNaN(a) && math.IsNaN(b))
	}
	return a == b
}

// text returns a string or an anyURI.
func text(v value) string {
	if uri, ok := v.(anyURI); ok {
		return string(uri)
	}
	return v.(string)
}
