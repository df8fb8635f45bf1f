// Package eval holds compiled policies, and evaluates them (§7).
//
// Compiled policies are immutable. All that changes during a decision is in an
// Evaluator, which is pooled, so that an ordinary decision allocates nothing.
package eval

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Program is linked policies with the context handler that serves them.
type Program struct {
	Root  *Node
	Types *value.Registry
	Now   func() time.Time
	// Fetch, if set, supplies an attribute that the request lacks.
	Fetch func(ctx context.Context, wanted *status.Designator, t value.Type, categories []request.Category) (value.Bag, error)
}

// A Handler returns the bag for an attribute, given the one that it would have.
type Handler interface {
	Bag(wanted *status.Designator, t value.Type, given value.Bag) (value.Bag, error)
}

// An Evaluator makes the decisions of one request, one after the other.
type Evaluator struct {
	function.Env
	// Handler, if set, may replace the values of every named attribute.
	Handler    Handler
	program    *Program
	categories []request.Category
	slots      slotTable
	frame      frame
	now        time.Time
	hasNow     bool
	reentries  int
	// replaced are the categories that calls of access-permitted have supplied.
	replaced []request.Name

	// Stacks that are reused from one decision to the next.
	lists       [][]int32
	candidates  []int32
	obligations []Obligation
	assigned    []value.Bag

	listPolicies bool
	applied      []Applied

	// inspector is nil until a decision is explained.
	inspector *Inspector
}

// An Outcome is a decision. Its slices last until the Evaluator is used again.
type Outcome struct {
	Decision combining.Decision
	// Status is set if the Decision is Indeterminate.
	Status      *status.Status
	Obligations []Obligation
	// Applied are the policies that gave Permit or Deny, if they were asked
	// for. One that was reached twice is there twice.
	Applied []Applied
}

// Applied is a policy and what it gave.
type Applied struct {
	*Identity
	Effect combining.Decision
}

var evaluators = sync.Pool{New: func() any {
	e := &Evaluator{slots: newSlotTable()}
	e.Request = e
	return e
}}

// Start returns an Evaluator for one request. The caller must Release it.
func Start(ctx context.Context, listPolicies bool) *Evaluator {
	e := evaluators.Get().(*Evaluator)
	e.listPolicies, e.hasNow = listPolicies, false
	e.StartRequest(ctx)
	return e
}

// maxPooled is the most slots and candidates that an Evaluator in the pool has room for.
const maxPooled = 1 << 16

// Release returns e to the pool, with nothing in it that would keep a request or an old
// generation of policies in memory for long.
func (e *Evaluator) Release() {
	e.reset()
	if len(e.slots.slots)+cap(e.lists)+cap(e.candidates) > maxPooled {
		e.slots, e.lists, e.candidates = newSlotTable(), nil, nil
	}
	e.program, e.categories, e.Handler, e.inspector = nil, nil, nil, nil
	e.StartRequest(context.Background())
	evaluators.Put(e)
}

func (e *Evaluator) reset() {
	e.Reset()
	e.slots.reset()
	e.frame, e.reentries, e.replaced = frame{}, 0, nil
	e.lists, e.candidates = e.lists[:0], e.candidates[:0]
	e.obligations, e.assigned, e.applied = emptied(e.obligations), emptied(e.assigned), emptied(e.applied)
}

// emptied returns s with no elements for reuse, or nil if its array is too large to keep.
func emptied[T any](s []T) []T {
	const keep = 1 << 10
	if cap(s) > keep {
		return nil
	}
	clear(s)
	return s[:0]
}

// Decide evaluates a program on one individual request.
func (e *Evaluator) Decide(p *Program, categories []request.Category, outcome *Outcome) {
	e.begin(p, categories)
	defer func() {
		if cause := e.Stopped(recover()); cause != nil {
			*outcome = Outcome{Status: cause}
		}
	}()
	outcome.Decision, outcome.Status = e.node(e.program.Root)
	outcome.Obligations, outcome.Applied = e.obligations, e.applied
	if outcome.Status != nil {
		e.chargeStatus(outcome.Status)
	}
}

// chargeStatus counts the bytes that s adds to a Response. A message is bounded, but the
// names of a missing attribute are not, and each Result may repeat them.
func (e *Evaluator) chargeStatus(s *status.Status) {
	e.Charge(len(s.Message))
	if d := s.Missing; d != nil {
		e.Charge(value.MaxEscape * (len(d.Category) + len(d.ID) + len(d.Issuer)))
	}
}

// ApplicableRoots returns the positions of the root's children that are
// anything but NotApplicable to an individual request.
func (e *Evaluator) ApplicableRoots(p *Program, categories []request.Category) (positions []int, failure *status.Status) {
	e.begin(p, categories)
	defer func() { failure = e.Stopped(recover()) }()
	root := e.program.Root.Policy
	for _, i := range e.lookup(root) {
		if decision, _ := e.node(root.Children[i]); decision != combining.NotApplicable {
			positions = append(positions, int(i))
		}
	}
	return positions, nil
}

func (e *Evaluator) begin(p *Program, categories []request.Category) {
	if e.program != nil {
		e.reset()
	}
	e.program, e.categories = p, categories
	e.StartDecision()
}

// maxReentries bounds the calls of access-permitted in one decision (A.3.16).
const maxReentries = 100

var tooManyReentries = status.Processing("access-permitted: called more than %d times in one decision", maxReentries)

// Permitted implements function.Request. It decides anew, with one category
// replaced, and shares nothing with the present decision but its work limit.
func (e *Evaluator) Permitted(category, attributesXML string) (bool, *status.Status) {
	e.reentries++
	if e.reentries > maxReentries {
		e.Abort(tooManyReentries) // an ordinary Indeterminate would let a loop switch off a Deny
	}
	e.Charge(40*len(attributesXML) + 16*len(e.categories))
	replacement, err := request.ReadAttributes(category, attributesXML, e.program.Types)
	if err != nil {
		return false, status.Syntax("access-permitted: in its second argument: %s", err.Message)
	}
	categories, slots, obligations, applied := e.categories, e.slots, len(e.obligations), len(e.applied)
	others := slices.DeleteFunc(slices.Clone(categories), func(c request.Category) bool { return c.Name == replacement.Name })
	others = append(others, replacement)
	e.categories, e.slots, e.replaced = others, newSlotTable(), append(e.replaced, replacement.Name)

	decision, _ := e.node(e.program.Root)

	e.replaced = e.replaced[:len(e.replaced)-1]
	e.categories, e.slots, e.obligations, e.applied = categories, slots, e.obligations[:obligations], e.applied[:applied]
	return decision == combining.Permit, nil
}
