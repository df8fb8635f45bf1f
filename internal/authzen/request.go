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

// fulfils is the member of the context that lists the obligations that a client fulfils.
const (
	fulfils    = "urn:trucon:fulfils"
	maxFulfils = 256
)

// readInquiry lays what o has over the defaults, each entity and the context as a whole.
// sought names the entity, if any, whose id is to stay empty.
func (c *call) readInquiry(o object, defaults ucon.Inquiry, sought string) (q ucon.Inquiry, err error) {
	q = defaults
	for _, p := range partiesOf(&q) {
		if !o.has(p.name) || p.name == action && sought == action {
			continue
		}
		if *p.Party, err = c.readParty(o, p.name, p.name == sought); err != nil {
			return q, err
		}
	}
	if o.has("context") {
		err = c.readContext(o, &q)
	}
	return q, err
}

// readComplete is readInquiry for what must lack no entity.
func (c *call) readComplete(o object, defaults ucon.Inquiry, sought string) (ucon.Inquiry, error) {
	q, err := c.readInquiry(o, defaults, sought)
	for _, p := range partiesOf(&q) {
		if err == nil && p.ID == "" && p.Type == "" && (p.name != action || sought != action) {
			err = invalid(o.path+p.name, "is required")
		}
	}
	return q, err
}

type namedParty struct {
	name string
	*ucon.Party
}

func partiesOf(q *ucon.Inquiry) [3]namedParty {
	return [...]namedParty{{subject, &q.Subject}, {action, &q.Action}, {resource, &q.Object}}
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
