package compare

import (
	"cmp"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/sample"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Request is the values of its attributes.
type Request []Entry

// An Entry is one value of an attribute.
type Entry struct {
	Category, ID, Issuer string
	Value                value.Value
}

func (r Request) bag(v view) (bag value.Bag) {
	for _, e := range r {
		if v.sees(e) {
			bag = append(bag, e.Value)
		}
	}
	return bag
}

func (r Request) sorted() Request {
	return slices.SortedFunc(slices.Values(r), func(a, b Entry) int { return slices.Compare(a.fields(), b.fields()) })
}

func (e Entry) fields() []string {
	return []string{e.Category, e.ID, e.Issuer, e.Value.TypeID(), e.Value.Literal()}
}

func (r Request) key() string {
	return strings.Join(slices.Concat(mapped(r, Entry.fields)...), separator)
}

// minimal drops values, and simplifies the rest, for as long as the request keeps a property.
func (r Request) minimal(keeps func(Request) bool) Request {
	for size := cmp.Or(len(r)/2, 1); size > 0; {
		length := len(r)
		for i := 0; i+size <= len(r); {
			if smaller := slices.Concat(r[:i], r[i+size:]); keeps(smaller) {
				r = smaller
			} else {
				i += size
			}
		}
		if size > 1 || len(r) == length {
			size /= 2
		}
	}
	for i := range r {
		for _, e := range r[i].simpler() {
			if changed := slices.Concat(r[:i], Request{e}, r[i+1:]); keeps(changed) {
				return changed.minimal(keeps)
			}
		}
	}
	return r
}

// simpler returns variants of e: without its issuer, and with a placeholder for its
// string.
func (e Entry) simpler() (entries []Entry) {
	if e.Issuer != "" {
		entries = append(entries, Entry{e.Category, e.ID, "", e.Value})
	}
	if plain := sample.Plain(value.String)[0]; e.Value.Kind() == value.String && !e.Value.Equal(&plain) {
		entries = append(entries, Entry{e.Category, e.ID, e.Issuer, plain})
	}
	return entries
}
