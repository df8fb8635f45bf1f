// Package randompolicy makes seeded random XACML 3.0 policies and requests, for
// tests that compare one evaluator with another. It gives them as a plain model
// and as documents, and imports nothing of the engine.
//
// The policies are valid and well typed. Their attributes have few values, so
// that Targets often match, and siblings tend to test the same attributes, so
// that the engine's index is exercised.
package randompolicy

import "math/rand/v2"

// Features are what the specification leaves optional or open, or what some
// engines refuse. They combine with |.
type Features uint

// The features.
const (
	// OnPermitApplySecond is from the Additional Combining Algorithms Profile.
	OnPermitApplySecond Features = 1 << iota
	// LegacyAlgorithms are those of C.10 to C.13.
	LegacyAlgorithms
	// SeveralRoots lets a Store have more than one root, and any algorithm for
	// them. Without it, the algorithm is deny-overrides.
	SeveralRoots
	// References are those that resolve.
	References
	// RepeatedReferences are to a policy that has been referred to already.
	RepeatedReferences
	// DanglingReferences are those that do not resolve.
	DanglingReferences
	// ForwardVariables are referred to by variables that are defined before them.
	ForwardVariables
	// FailingConstants are calls that are Indeterminate whatever the request.
	FailingConstants
	// ExtremeDoubles are NaN, -0 and the infinities.
	ExtremeDoubles
	// ExtremeIntegers are beyond 32 bits.
	ExtremeIntegers
	// Issuers are on designators and attributes.
	Issuers
	// SuppliedAttributes are those in [Request.Supplied].
	SuppliedAttributes
	// OverloadedIDs are attributes that differ only in their data type.
	OverloadedIDs
	// LeadingBags come before the last argument of any-of, all-of or map, or give
	// n-of its count through a higher-order function.
	LeadingBags

	// AllFeatures is every feature.
	AllFeatures Features = 1<<iota - 1
)

// A Generator holds one Store, and makes requests for it. It is not safe for
// concurrent use.
type Generator struct {
	Store Store

	random     *rand.Rand
	without    Features
	attributes []*attribute
	// These probabilities hold for the whole Store: that a designator has MustBePresent, that a
	// rule has a Condition, and that an element may have obligations or advice.
	mustBePresentChance, conditionChance, obligationChance float64

	lastID     int
	sizes      map[*Policy]int
	lastTarget Target
	scope      scope
}

// New returns a Generator that leaves out the given features. The same
// arguments give the same Store and the same sequence of requests.
func New(seed uint64, without Features) *Generator {
	g := &Generator{random: rand.New(rand.NewPCG(seed, 0)), without: without, sizes: map[*Policy]int{}}
	g.mustBePresentChance = oneOf(g, 0, 0.03, 0.1, 0.4)
	g.conditionChance = oneOf(g, 0, 0.2, 0.5, 1)
	g.obligationChance = oneOf(g, 0.1, 0.5, 1)
	switch shape := g.random.IntN(100); {
	case shape < 3: // more attributes than an evaluator preallocates slots for
		g.declareAttributes(g.between(80, 300))
		g.makeStore(g.style(), g.rootCount(), 250)
	case shape < 8:
		g.declareAttributes(3)
		g.makeStore(g.manyValuesStyle(), oneOf(g, 1, 4), 48)
	default:
		g.declareAttributes(g.between(3, 8))
		g.makeStore(g.style(), g.rootCount(), oneOf(g, 1, 2, 4, 4, 8, 8, 8, 8, 16, 16, 16, 16, 30, 30, 30, 60, 60, 250))
	}
	return g
}

func (g *Generator) has(f Features) bool { return g.without&f == 0 }

func (g *Generator) chance(p float64) bool { return g.random.Float64() < p }

// between returns a number from low to high, both included.
func (g *Generator) between(low, high int) int { return low + g.random.IntN(high-low+1) }

func oneOf[T any](g *Generator, choices ...T) T { return choices[g.random.IntN(len(choices))] }

func repeat[T any](n int, next func() T) (list []T) {
	for range n {
		list = append(list, next())
	}
	return list
}

func shuffle[T any](g *Generator, list []T) {
	g.random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}
