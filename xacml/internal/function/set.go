package function

import (
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

func setFunctions(stem string, t Type) []*Function {
	bags := []Type{t.bag(), t.bag()}
	relation := func(id string, params []Type, holds func(env *Env, a, b value.Bag) bool) *Function {
		return &Function{
			ID: id, Params: params, Result: boolean,
			Call: func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
				return Bool(holds(env, args[0], args[1])), nil
			},
		}
	}
	return []*Function{
		relation(stem+"-is-in", []Type{t, t.bag()}, overlaps),
		relation(stem+"-at-least-one-member-of", bags, overlaps),
		relation(stem+"-subset", bags, subset),
		relation(stem+"-set-equals", bags, func(env *Env, a, b value.Bag) bool { return subset(env, a, b) && subset(env, b, a) }),
		{ID: stem + "-intersection", Params: bags, Result: t.bag(), Call: intersection},
		{ID: stem + "-union", Params: []Type{t.bag(), t.bag(), t.bag()}, Variadic: true, Result: t.bag(), Call: union},
	}
}

func overlaps(env *Env, a, b value.Bag) bool { return anyMembership(env, a, b, true) }

func subset(env *Env, a, b value.Bag) bool { return !anyMembership(env, a, b, false) }

// anyMembership reports whether, for some value of a, being in b is as wanted.
func anyMembership(env *Env, a, b value.Bag, wanted bool) bool {
	members := newSet(env, b, len(a))
	for i := range a {
		if members.has(env, &a[i]) == wanted {
			return true
		}
	}
	return false
}

func intersection(env *Env, args []value.Bag) (value.Bag, *status.Status) {
	a, b := args[0], newSet(env, args[1], len(args[0]))
	common := newSet(env, env.NewBag(len(a)), len(a))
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
	all := newSet(env, env.NewBag(size), size)
	for _, bag := range args {
		for i := range bag {
			all.add(env, &bag[i])
		}
	}
	return all.values, nil
}

// A set answers membership by scanning while that is cheap, and by hashing
// where scanning would take quadratic time.
type set struct {
	values value.Bag
	byKey  map[uint64]value.Bag
}

const (
	scanLimit    = 32
	stepsPerHash = 16
)

func newSet(env *Env, values value.Bag, lookups int) set {
	s := set{values: values}
	if lookups > scanLimit && cap(values) > scanLimit {
		env.Charge((len(values) + lookups) * stepsPerHash)
		s.byKey = make(map[uint64]value.Bag, len(values))
		for i := range values {
			s.hash(&values[i])
		}
	}
	return s
}

func (s *set) hash(v *value.Value) { s.byKey[v.Key()] = append(s.byKey[v.Key()], *v) }

func (s *set) has(env *Env, v *value.Value) bool {
	candidates := s.values
	if s.byKey != nil {
		candidates = s.byKey[v.Key()]
	}
	for i := range candidates {
		if candidates[i].Equal(v) {
			env.Charge(1 + i/4 + v.Size()/bytesPerStep)
			return true
		}
	}
	env.Charge(1 + len(candidates)/4)
	return false
}

// add needs values to have room.
func (s *set) add(env *Env, v *value.Value) {
	if s.has(env, v) {
		return
	}
	s.values = append(s.values, *v)
	if s.byKey != nil {
		s.hash(v)
	}
}
