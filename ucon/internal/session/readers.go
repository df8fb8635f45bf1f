package session

import (
	"hash/maphash"
	"iter"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/model"
)

// AttributesRead yields the attributes of its subject or its object that the last decision
// of s depends on. A change to any of them calls for a check.
func (s *Session) AttributesRead(kind model.Kind) iter.Seq[string] {
	return func(yield func(string) bool) {
		if kind == model.Subject && len(s.Duties) > 0 && !yield(directory.DutiesID) {
			return
		}
		if s.Read == nil {
			return
		}
		for _, d := range s.Read.Attributes {
			if d.Category == directory.Categories[kind] && !yield(d.ID) {
				return
			}
		}
	}
}

// A ReadFilter is a Bloom filter of the attributes that the sessions of one entity have
// read. It spares going through them all when some other attribute changes.
type ReadFilter uint64

var filterSeed = maphash.MakeSeed()

func filterBits(attribute string) ReadFilter {
	hash := maphash.String(filterSeed, attribute)
	return 1<<(hash&63) | 1<<(hash>>6&63)
}

// Add adds what s has read of its subject or its object.
func (f *ReadFilter) Add(s *Session, kind model.Kind) {
	for attribute := range s.AttributesRead(kind) {
		*f |= filterBits(attribute)
	}
}

// MayHave returns false only if none of the added sessions has read the attribute.
func (f ReadFilter) MayHave(attribute string) bool {
	bits := filterBits(attribute)
	return f&bits == bits
}
