package function

import (
	"math/bits"

	"github.com/trucon/trucon/xacml/internal/value"
)

// A set answers membership by scanning while that is cheap, and by hashing
// where scanning would take quadratic time.
type set struct {
	values value.Bag
	// table, if any, has open addressing, and holds positions in values plus one.
	table []int32
}

// scanLimit is the most values, or lookups, for which scanning is cheap.
const scanLimit = 32

// setOf returns the set of values, for about so many calls of has.
func setOf(env *Env, values value.Bag, lookups int) set {
	s := set{values: values}
	if min(len(values), lookups) > scanLimit {
		s.table = newTable(len(values))
		for i := range values {
			*s.place(env, &values[i]) = int32(i + 1)
		}
	}
	return s
}

// emptySet returns a set with room to add size values.
func emptySet(env *Env, size int) set {
	s := set{values: env.NewBag(size)}
	if size > scanLimit {
		s.table = newTable(size)
	}
	return s
}

// newTable returns a table that size values leave at least half empty.
func newTable(size int) []int32 { return make([]int32, 2<<bits.Len(uint(size))) }

// place returns the entry of the table that holds v, or else the empty one that
// would. Its charge does not depend on the hash, which differs from run to run.
func (s *set) place(env *Env, v *value.Value) *int32 {
	env.Charge(stepsPerHash + v.Size()/bytesPerStep)
	for i := v.Scatter(); ; i++ {
		entry := &s.table[i&uint64(len(s.table)-1)]
		if *entry == 0 || s.values[*entry-1].Equal(v) {
			return entry
		}
	}
}

func (s *set) has(env *Env, v *value.Value) bool {
	if s.table != nil {
		return *s.place(env, v) != 0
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
		*s.place(env, v) = int32(len(s.values))
	}
}
