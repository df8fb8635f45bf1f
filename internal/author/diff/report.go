package diff

import (
	"slices"

	"github.com/trucon/trucon/xacml"
)

// A Report lists the known differences between two versions.
type Report struct {
	// Equivalent is set only if that is proved for all requests.
	Equivalent bool
	// Groups are sorted with newly permitted requests first, then those that lose a Permit.
	Groups []Group
	// Gaps are the changes that the search could neither show nor rule out.
	Gaps []xacml.Gap
	// Requests and Records are how many files and audit records were replayed.
	Requests, Records int
	// NotRebuilt counts, by reason, the audit records whose request could not be rebuilt.
	NotRebuilt map[string]int
}

// A Group holds the differences that have the same old and new decision.
type Group struct {
	xacml.Change
	// Replayed counts the replayed requests with this Change, including those not in Examples.
	Replayed int
	Examples []Example
}

// An Example is a request with the two Results that it gets.
type Example struct {
	// Source names the file or record that was replayed. It is empty if the search found the
	// request.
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
	return e.Old.Decision != e.New.Decision || !slices.Equal(obligationAndAdviceLines(e.Old), obligationAndAdviceLines(e.New))
}

// displayRank orders changes by importance, lowest first: new Permits, lost Permits, other
// changes of decision, and changes to obligations or advice alone.
func displayRank(c xacml.Change) int {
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
	i, found := slices.BinarySearchFunc(r.Groups, displayRank(e.change()), func(g Group, wanted int) int { return displayRank(g.Change) - wanted })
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

// KeepDecisionsOnly drops the obligations, advice and errors from the examples.
func (r *Report) KeepDecisionsOnly() {
	for _, g := range r.Groups {
		for i, e := range g.Examples {
			g.Examples[i].Old, g.Examples[i].New = decisionOnly(e.Old), decisionOnly(e.New)
		}
	}
}

func decisionOnly(r xacml.Result) xacml.Result {
	if r.Decision == xacml.Indeterminate {
		return xacml.Result{Status: xacml.Status{Code: xacml.StatusProcessingError}}
	}
	return xacml.Result{Decision: r.Decision, Status: xacml.Status{Code: xacml.StatusOK}}
}
