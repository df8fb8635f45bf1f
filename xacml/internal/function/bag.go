package function

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// typeFunctions returns the functions that exist once for each data type.
func typeFunctions() (all []*Function) {
	for k := value.String; k < value.XPathExpression; k++ {
		t := k.Type()
		switch k {
		case value.IPAddress, value.DNSName: // the standard gives them no equality
			all = append(all, bagFunctions(v2+t.Name(), one(k))...)
		case value.DayTimeDuration, value.YearMonthDuration:
			all = slices.Concat(all, Family(v3+t.Name(), t), Family(v1+t.Name(), t))
		default:
			all = append(all, Family(v1+t.Name(), t)...)
		}
	}
	return all
}

// Family returns the equality (A.3.1), bag (A.3.10) and set (A.3.11) functions
// of a data type, named stem-equal, stem-bag and so on.
func Family(stem string, dataType value.Type) []*Function {
	t := Type{Type: dataType}
	equal := predicate(stem+"-equal", t, t, (*value.Value).Equal).as(Equality)
	return slices.Concat([]*Function{equal}, bagFunctions(stem, t), setFunctions(stem, t))
}

func bagFunctions(stem string, t Type) []*Function {
	return []*Function{
		oneAndOnly(stem+"-one-and-only", t),
		{ID: stem + "-bag-size", Params: []Type{t.bag()}, Result: integer, Call: bagSize},
		{ID: stem + "-bag", Params: []Type{t}, Variadic: true, Result: t.bag(), Call: makeBag},
	}
}

func oneAndOnly(id string, t Type) *Function {
	f := &Function{ID: id, Params: []Type{t.bag()}, Result: t, Form: OneAndOnly}
	f.Call = func(_ *Env, args []value.Bag) (value.Bag, *status.Status) {
		if n := len(args[0]); n != 1 {
			return nil, status.Processing("%s: the bag has %d values", f.Name(), n)
		}
		return args[0], nil
	}
	return f
}

func bagSize(env *Env, args []value.Bag) (value.Bag, *status.Status) {
	return env.One(value.NewInteger(int64(len(args[0])))), nil
}

func makeBag(env *Env, args []value.Bag) (value.Bag, *status.Status) {
	bag := env.NewBag(len(args))
	for _, arg := range args {
		bag = append(bag, arg[0])
	}
	return bag, nil
}
