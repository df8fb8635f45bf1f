package eval

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
)

// maxReentries bounds the calls of access-permitted in one decision (A.3.16).
const maxReentries = 100

var tooManyReentries = status.Processing("access-permitted: called more than %d times in one decision", maxReentries)

// Permitted implements function.Request. It decides anew, with one category
// replaced, and shares nothing with the present decision but its work limit.
func (e *Evaluator) Permitted(category, attributesXML string) (bool, *status.Status) {
	if e.reentries++; e.reentries > maxReentries {
		e.Abort(tooManyReentries) // as past any limit, lest a loop switch off a Deny
	}
	e.Charge(40*len(attributesXML) + 16*len(e.categories))
	replacement, err := request.ReadAttributes(category, attributesXML, e.program.Types)
	if err != nil {
		return false, status.Syntax("access-permitted: in its second argument: %s", err.Message)
	}
	categories, slots, notices, applied := e.categories, e.slots, len(e.notices), len(e.applied)
	others := slices.DeleteFunc(slices.Clone(categories), func(c request.Category) bool { return c.Name == replacement.Name })
	others = append(others, replacement)
	e.categories, e.slots, e.replaced = others, newSlotTable(), append(e.replaced, replacement.Name)

	decision, _ := e.node(e.program.Root)

	e.replaced = e.replaced[:len(e.replaced)-1]
	e.categories, e.slots, e.notices, e.applied = categories, slots, e.notices[:notices], e.applied[:applied]
	return decision == combining.Permit, nil
}
