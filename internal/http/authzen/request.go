package authzen

import (
	"cmp"

	"github.com/trucon/trucon/ucon"
)

// The entities of a request.
const (
	subject  = "subject"
	resource = "resource"
	action   = "action"
)

// entitiesOf returns those that a search has, or with "" an evaluation.
func entitiesOf(sought string) []string {
	if sought == action {
		return []string{subject, resource}
	}
	return []string{subject, action, resource}
}

// fulfils is the member of the context that lists the obligations that a client fulfils.
const (
	fulfils    = "urn:trucon:fulfils"
	maxFulfils = 256
)

// readInquiry lays what o has over the defaults, each entity and the context as a whole.
// sought names the entity, if any, whose id is to stay empty.
func (c *call) readInquiry(o object, defaults ucon.Inquiry, sought string) (q ucon.Inquiry, err error) {
	q = defaults
	parties := map[string]*ucon.Party{subject: &q.Subject, action: &q.Action, resource: &q.Object}
	for _, name := range entitiesOf(sought) {
		if !o.has(name) {
			continue
		}
		if *parties[name], err = c.readParty(o, name, name == sought); err != nil {
			return q, err
		}
	}
	if o.has("context") {
		err = c.readContext(o, &q)
	}
	return q, err
}

// checkComplete refuses an entity that neither o nor the body gives.
func (c *call) checkComplete(o object, sought string) error {
	for _, name := range entitiesOf(sought) {
		if !o.has(name) && !c.body.has(name) {
			return invalid(o.path+name, "is required")
		}
	}
	return nil
}

// readSingle reads a body that has no items.
func (c *call) readSingle(sought string) (ucon.Inquiry, error) {
	q, err := c.readInquiry(c.body, ucon.Inquiry{}, sought)
	return q, cmp.Or(err, c.checkComplete(c.body, sought))
}

func (c *call) readParty(parent object, name string, isSought bool) (p ucon.Party, err error) {
	o, err := parent.child(name)
	if err != nil {
		return p, err
	}
	if name == action {
		p.ID, err = o.text("name")
	} else if p.Type, err = o.text("type"); err == nil && !isSought {
		p.ID, err = o.text("id")
	}
	properties, notObject := o.child("properties")
	if err = cmp.Or(err, notObject); err != nil {
		return p, err
	}
	p.Attributes, err = attributesOf(c.Engine, name, properties)
	return p, err
}

func (c *call) readContext(parent object, q *ucon.Inquiry) error {
	o, err := parent.child("context")
	if err != nil {
		return err
	}
	const form = "an array of the ids of obligations"
	ids, err := optional[[]any](o, fulfils, form)
	if err != nil {
		return err
	}
	if len(ids) > maxFulfils {
		return invalid(o.path+fulfils, "may have at most %d ids", maxFulfils)
	}
	q.Fulfils = make([]string, len(ids))
	for i, id := range ids {
		var isString bool
		if q.Fulfils[i], isString = id.(string); !isString {
			return invalid(o.path+fulfils, "must be %s", form)
		}
	}
	q.Environment, err = attributesOf(c.Engine, "", o)
	return err
}
