package function

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// A Registry holds the functions of one engine.
type Registry struct {
	byID map[string]*Function
	// unlisted are those that the upgrade of a 1.x or 2.0 policy names.
	unlisted map[string]*Function
}

// NewRegistry returns a Registry of the standard functions.
func NewRegistry() *Registry {
	r := &Registry{byID: map[string]*Function{}, unlisted: legacyFunctions()}
	for _, f := range slices.Concat(
		typeFunctions(), comparisonFunctions(), arithmeticFunctions(), dateFunctions(), logicalFunctions(),
		stringFunctions(), conversionFunctions(), matchFunctions(), higherOrderFunctions(), requestFunctions(),
	) {
		r.byID[f.ID] = f
	}
	return r
}

// Add registers an extension function.
func (r *Registry) Add(f *Function) error {
	if r.byID[f.ID] != nil {
		return fmt.Errorf("function %q is already registered", f.ID)
	}
	r.byID[f.ID] = f
	return nil
}

// Lookup returns the function with the given identifier, or nil.
func (r *Registry) Lookup(id string) *Function { return cmp.Or(r.byID[id], r.unlisted[id]) }

// IDs returns the registered identifiers, sorted.
func (r *Registry) IDs() []string { return slices.Sorted(maps.Keys(r.byID)) }
