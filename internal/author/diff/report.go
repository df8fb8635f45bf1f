package diff

import (
	"slices"

	"github.com/trucon/trucon/xacml"
)

// A Report is what is known of the differences between two versions.
type Report struct {
	// Equivalent is set only if that is proved for all requests.
	Equivalent bool
	// Groups have new Permits first, then lost ones.
	Groups []Group
	Gaps   []xacml.Gap
	// Requests and Records are how many files and audit records were replayed.
	Requests, Records int
	// NotRebuilt counts the other records of decisions, by the reason.
	NotRebuilt map[string]int
}

// A Group is the differences with one Change.
type Group struct {
	xacml.Change
	// Replayed is how many replayed requests have it, shown or not.
	Replayed int
	Examples []Example
}

// An Example is a request with the two Results that it gets.
type Example struct {
	// Source is the file or record that was replayed, and empty for a request that was found.
	Source string
	// Request is a document in XML or JSON.
	Request []byte
	// Attributes are those of the Request, unless it is from a file.
	Attributes []xacml.Category
	Old, New   xacml.Result
}

func (e *Example) change() xacml.Change {
	return xacml.Change{Before: e.Old.Decision, After: e.New.Decision}
}

func (e *Example) differs() bool {
	return e.Old.Decision != e.New.Decision || !slices.Equal(notices(e.Old), notices(e.New))
}

// rank puts first what an author most needs to see.
func rank(c xacml.Change) int {
	const decisions = int(xacml.Permit) + 1
	class := 2
	switch {
	case c.Before == c.After:
		class = 3
	case c.After == xacml.Permit:
		class = 0
	case c.Before == xacml.Permit:
		class = 1
	}
	return (class*decisions-int(c.After))*decisions - int(c.Before)
}

func (r *Report) add(e Example, limit int) {
	i, found := slices.BinarySearchFunc(r.Groups, rank(e.change()), func(g Group, wanted int) int { return rank(g.Change) - wanted })
	if !found {
		r.Groups = slices.Insert(r.Groups, i, Group{Change: e.change()})
	}
	g := &r.Groups[i]
	if e.Source != "" {
		g.Replayed++
	}
	if e.Source == "" || g.Replayed <= limit {
		g.Examples = append(g.Examples, e)
	}
}
