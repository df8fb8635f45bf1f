package function

import (
	"math/bits"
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
			all = append(all, bagFunctions(v2+t.Name(), singleOf(k))...)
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
	equal := predicate(stem+"-equal", t, t, (*value.Value).Equal).withForm(Equality)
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

func setFunctions(stem string, t Type) []*Function {
	bag := t.bag()
	return []*Function{
		meteredPredicate(stem+"-is-in", t, bag, overlaps),
		meteredPredicate(stem+"-at-least-one-member-of", bag, bag, overlaps),
		meteredPredicate(stem+"-subset", bag, bag, subset),
		meteredPredicate(stem+"-set-equals", bag, bag, func(env *Env, a, b value.Bag) bool { return subset(env, a, b) && subset(env, b, a) }),
		{ID: stem + "-intersection", Params: []Type{bag, bag}, Result: bag, Call: intersection},
		{ID: stem + "-union", Params: []Type{bag, bag, bag}, Variadic: true, Result: bag, Call: union},
	}
}

func overlaps(env *Env, a, b value.Bag) bool { return anyMembership(env, a, b, true) }

func subset(env *Env, a, b value.Bag) bool { return !anyMembership(env, a, b, false) }

// anyMembership reports whether some value of a is in b, or, if wanted is false,
// whether some value of a is not in b.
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

// A set answers membership by scanning while that is cheap, and by hashing
// where scanning would take quadratic time.
type set struct {
	values value.Bag
	// table, if any, has open addressing, and holds positions in values plus one.
	table []int32
}

// scanLimit is the most values, or lookups, for which scanning is cheap.
const scanLimit = 32

// setOf returns the set of values, for about the given number of calls of has.
func setOf(env *Env, values value.Bag, lookups int) set {
	s := set{values: values}
	if min(len(values), lookups) > scanLimit {
		s.table = newTable(len(values))
		for i := range values {
			*s.findSlot(env, &values[i]) = int32(i + 1)
		}
	}
	return s
}

// emptySet returns a set with capacity for size values.
func emptySet(env *Env, size int) set {
	s := set{values: env.NewBag(size)}
	if size > scanLimit {
		s.table = newTable(size)
	}
	return s
}

// newTable returns a table for size values, with a load factor of at most a half.
func newTable(size int) []int32 { return make([]int32, 2<<bits.Len(uint(size))) }

// findSlot returns the entry of the table that holds v, or else the empty one
// where v belongs. Its charge does not depend on the hash, which differs from run to run.
func (s *set) findSlot(env *Env, v *value.Value) *int32 {
	env.Charge(stepsPerHash + v.Size()/bytesPerStep)
	for i := v.TableHash(); ; i++ {
		entry := &s.table[i&uint64(len(s.table)-1)]
		if *entry == 0 || s.values[*entry-1].Equal(v) {
			return entry
		}
	}
}

func (s *set) has(env *Env, v *value.Value) bool {
	if s.table != nil {
		return *s.findSlot(env, v) != 0
	}
	for i := range s.values {
		if s.values[i].Equal(v) {
			env.Charge(1 + i/4 + v.Size()/bytesPerStep)
			return true
		}
	}
	env.Charge(1 + len(s.values)/4)
	return false
}

func (s *set) add(env *Env, v *value.Value) {
	if s.has(env, v) {
		return
	}
	s.values = append(s.values, *v)
	if s.table != nil {
		*s.findSlot(env, v) = int32(len(s.values))
	}
}
