package function

import (
	"fmt"
	"maps"
	"slices"
)

// A Registry holds the functions of one engine.
type Registry struct{ byID map[string]*Function }

// NewRegistry returns a Registry of the standard functions.
func NewRegistry() *Registry {
	r := &Registry{byID: map[string]*Function{}}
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
func (r *Registry) Lookup(id string) *Function { return r.byID[id] }

// IDs returns the registered identifiers, sorted.
func (r *Registry) IDs() []string { return slices.Sorted(maps.Keys(r.byID)) }
