package eval

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An attribute is a named attribute (§7.3.4).
type attribute struct {
	slot         slotID
	category, id request.Name
	dataType     value.Type
	issuer       string
	missing      *status.Status
	// isClock is set for the current time, date and dateTime (§7.3.6).
	isClock bool
}

func newAttribute(slot slotID, d status.Designator, t value.Type) *attribute {

	isInstant := t.Kind == value.Time || t.Kind == value.Date || t.Kind == value.DateTime
	return &attribute{
		slot: slot, category: request.NewName(d.Category), id: request.NewName(d.ID),
		dataType: t, issuer: d.Issuer, missing: status.Missing(d),
		isClock: isInstant && d.Category == request.Environment && d.Issuer == "" &&
			d.ID == "urn:oasis:names:tc:xacml:1.0:environment:current-"+t.Name(),
	}
}

// values returns an attribute's bag. If an attribute source failed to supply
// it, the whole decision stops: an outage must not switch off a Deny.
func (e *Evaluator) values(a *attribute) value.Bag {
	s := e.slots.home(a.slot)
	if s.id != a.slot {
		s = e.bind(a)
	}
	if s.failure != nil {
		e.Abort(s.failure)
	}
	return s.bag
}

// bind returns an attribute's slot, and fills it on first use.
func (e *Evaluator) bind(a *attribute) *slot {
	if s := e.slots.get(a.slot); s != nil {
		return s
	}
	var err error
	s := slot{id: a.slot, bag: e.fromRequest(a)}
	if len(s.bag) == 0 {
		s.bag, err = e.fromContext(a)
	}
	if e.Handler != nil && err == nil && !slices.Contains(e.replaced, a.category) {
		e.Charge(len(s.bag))
		s.bag, err = e.Handler.Bag(a.missing.Missing, a.dataType, s.bag)
	}
	if err != nil {
		s.failure = status.Processing("cannot get %v: %v", a.missing.Missing, err)
	}
	return e.slots.put(s)
}

// fromContext supplies an attribute that the request lacks.
func (e *Evaluator) fromContext(a *attribute) (bag value.Bag, err error) {
	switch {
	case a.isClock:
		if !e.hasNow {
			e.now, e.hasNow = e.program.Now(), true
		}
		bag = e.One(value.NewInstant(a.dataType.Kind, e.now))
	case e.program.Fetch != nil:
		bag, err = e.program.Fetch(e.Context(), a.missing.Missing, a.dataType, e.categories)
		e.CheckContext()
	}
	return bag, err
}

func (e *Evaluator) fromRequest(a *attribute) (bag value.Bag) {
	e.Charge(1 + len(e.categories)/8 + len(a.issuer)/64)
	category := request.Find(e.categories, a.category)
	if category == nil {
		return nil
	}
	e.Charge(len(category.Attributes) / 8)
	size := 0
	for i := range category.Attributes {
		if candidate := &category.Attributes[i]; candidate.Name == a.id && a.matches(candidate) {
			bag, size = candidate.Values, size+len(candidate.Values)
		}
	}
	if size == len(bag) {
		return bag
	}
	bag = e.NewBag(size) // the values are spread over several Attribute elements
	for i := range category.Attributes {
		if candidate := &category.Attributes[i]; candidate.Name == a.id && a.matches(candidate) {
			bag = append(bag, candidate.Values...)
		}
	}
	return bag
}

func (a *attribute) matches(candidate *request.Attribute) bool {
	return candidate.Values[0].Is(a.dataType) && (a.issuer == "" || a.issuer == candidate.Issuer)
}
