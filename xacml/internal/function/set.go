package function

import (
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

func setFunctions(stem string, t Type) []*Function {
	bag := t.bag()
	return []*Function{
		relation(stem+"-is-in", t, bag, overlaps),
		relation(stem+"-at-least-one-member-of", bag, bag, overlaps),
		relation(stem+"-subset", bag, bag, subset),
		relation(stem+"-set-equals", bag, bag, func(env *Env, a, b value.Bag) bool { return subset(env, a, b) && subset(env, b, a) }),
		{ID: stem + "-intersection", Params: []Type{bag, bag}, Result: bag, Call: intersection},
		{ID: stem + "-union", Params: []Type{bag, bag, bag}, Variadic: true, Result: bag, Call: union},
	}
}

func overlaps(env *Env, a, b value.Bag) bool { return anyMembership(env, a, b, true) }

func subset(env *Env, a, b value.Bag) bool { return !anyMembership(env, a, b, false) }

// anyMembership reports whether, for some value of a, being in b is as wanted.
func anyMembership(env *Env, a, b value.Bag, wanted bool) bool {
	members := setOf(env, b, len(a))
	for i := range a {
		if members.has(env, &a[i]) == wanted {
			return true
		}
	}
	return false
}

func intersection(env *Env, args []value.Bag) (value.Bag, *status.Status) {
	a, b := args[0], setOf(env, args[1], len(args[0]))
	common := emptySet(env, min(len(a), len(b.values)))
	for i := range a {
		if b.has(env, &a[i]) {
			common.add(env, &a[i])
		}
	}
	return common.values, nil
}

func union(env *Env, args []value.Bag) (value.Bag, *status.Status) {
	size := 0
	for _, bag := range args {
		size += len(bag)
	}
	all := emptySet(env, size)
	for _, bag := range args {
		for i := range bag {
			all.add(env, &bag[i])
		}
	}
	return all.values, nil
}
