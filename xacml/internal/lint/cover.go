package lint

import (
	"maps"
	"slices"

	"github.com/trucon/trucon/xacml/internal/function"
)

// A coverIndex finds, for one rule of a policy, another that applies whenever it does.
//
// Each rule is filed under the rarest atoms of which one must be true for it to
// apply. So only rules that share a rare test are compared.
type coverIndex struct {
	// asks has the formula of each rule in atoms, and gives has it with all that they imply.
	asks, gives []numbered
	filed       map[atom][]int
	// always are the rules that ask nothing.
	always []int
	// work is what is left for the present search.
	work int
}

// A numbered is a formula in atoms.
type numbered [][][]atom

const (
	maxWork = 5_000
	// maxPrefixLengths bounds the lengths of prefixes that a literal is looked up by.
	maxPrefixLengths = 64
)

func (d *document) newCoverIndex(rules []*part) *coverIndex {
	x := &coverIndex{filed: map[atom][]int{}}
	frequency, lengths := map[atom]int{}, map[int]bool{}
	for _, rule := range rules {
		x.asks = append(x.asks, number(rule.needs, func(test expr) []atom {
			if c, found := test.comparison(); found && c.form == function.StartsWith && len(lengths) < maxPrefixLengths {
				lengths[len(c.literal.Text())] = true
			}
			a := d.atoms.of(test)
			frequency[a]++
			return []atom{a}
		}))
	}
	sorted := slices.Sorted(maps.Keys(lengths))
	for i, rule := range rules {
		x.gives = append(x.gives, number(rule.needs, func(test expr) []atom { return d.atoms.implied(test, sorted) }))
		x.file(i, frequency)
	}
	return x
}

func number(f formula, atomsOf func(expr) []atom) numbered {
	n := make(numbered, len(f))
	for i, c := range f {
		n[i] = make([][]atom, len(c))
		for j, tests := range c {
			for _, test := range tests {
				n[i][j] = append(n[i][j], atomsOf(test)...)
			}
		}
	}
	return n
}

// implied returns the atom of a test, and those of the prefixes that follow from it.
func (a atoms) implied(test expr, lengths []int) []atom {
	list := []atom{a.of(test)}
	c, found := test.comparison()
	for i := 0; found && c.isTextual() && i < len(lengths) && lengths[i] <= len(c.literal.Text()); i++ {
		if prefix, known := a.byKey[comparisonKey{function.StartsWith, c.literal.Text()[:lengths[i]], c.attribute}]; known {
			list = append(list, prefix)
		}
	}
	return list
}

func (x *coverIndex) file(rule int, frequency map[atom]int) {
	var best []atom
	least := 0
	for _, c := range x.asks[rule] {
		rarest, sum := make([]atom, len(c)), 0
		for i, tests := range c {
			rarest[i] = slices.MinFunc(tests, func(a, b atom) int { return frequency[a] - frequency[b] })
			sum += frequency[rarest[i]]
		}
		if best == nil || sum < least {
			best, least = rarest, sum
		}
	}
	if best == nil {
		x.always = append(x.always, rule)
	}
	for _, a := range best {
		x.filed[a] = append(x.filed[a], rule)
	}
}

// cover returns an eligible rule that applies whenever the given one does.
func (x *coverIndex) cover(rule int, isEligible func(int) bool) (int, bool) {
	x.work = maxWork
	lists := [][]int{x.always}
	for _, c := range x.gives[rule] {
		for _, a := range c[0] { // what covers all the alternatives covers the first
			lists = append(lists, x.filed[a])
		}
	}
	for _, list := range lists {
		for i := 0; i < len(list) && x.work > 0; i++ {
			if x.work--; isEligible(list[i]) && x.implies(x.gives[rule], x.asks[list[i]]) {
				return list[i], true
			}
		}
	}
	return 0, false
}

// implies reports whether each clause that is asked follows from one that is given.
func (x *coverIndex) implies(given, asked numbered) bool {
	return all(asked, func(wanted [][]atom) bool {
		return slices.ContainsFunc(given, func(c [][]atom) bool {
			return x.work > 0 && all(c, func(have []atom) bool {
				return slices.ContainsFunc(wanted, func(tests []atom) bool { return x.includes(have, tests) })
			})
		})
	})
}

func (x *coverIndex) includes(have, tests []atom) bool {
	return all(tests, func(a atom) bool {
		x.work -= 1 + len(have)/8
		return x.work > 0 && slices.Contains(have, a)
	})
}

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
