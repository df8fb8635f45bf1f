package request

import "unique"

// A Name is an interned identifier, so that == compares one word and not a long URN.
type Name struct{ handle unique.Handle[string] }

// NewName returns the Name for an identifier.
func NewName(id string) Name { return Name{unique.Make(id)} }

// ID returns the identifier, which is empty for the zero Name.
func (n Name) ID() string {
	if n == (Name{}) {
		return ""
	}
	return n.handle.Value()
}
