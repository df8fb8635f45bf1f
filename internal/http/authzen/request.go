package authzen

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/trucon/trucon/ucon"
)

// The entities of a request.
const (
	subject  = "subject"
	resource = "resource"
	action   = "action"
)

// entitiesOf returns the entities that a request must have. searched is the entity that a
// search looks for, or "" for an evaluation.
func entitiesOf(searched string) []string {
	if searched == action {
		return []string{subject, resource}
	}
	return []string{subject, action, resource}
}

// fulfils is the member of the context that lists the obligations that a client fulfils.
const (
	fulfils    = "urn:trucon:fulfils"
	maxFulfils = 256
)

// readInquiry returns defaults, with each entity and the context replaced whole if o has it.
// The id of the searched entity, if any, is left empty.
func (c *call) readInquiry(o object, defaults ucon.Inquiry, searched string) (q ucon.Inquiry, err error) {
	q = defaults
	parties := map[string]*ucon.Party{subject: &q.Subject, action: &q.Action, resource: &q.Object}
	for _, name := range entitiesOf(searched) {
		if !o.has(name) {
			continue
		}
		if *parties[name], err = c.readEntity(o, name, name == searched); err != nil {
			return q, err
		}
	}
	if o.has("context") {
		err = c.readContext(o, &q)
	}
	return q, err
}

// requireEntities fails if an entity is in neither o nor the body.
func (c *call) requireEntities(o object, searched string) error {
	for _, name := range entitiesOf(searched) {
		if !o.has(name) && !c.body.has(name) {
			return invalid(o.path+name, "is required")
		}
	}
	return nil
}

// readSingle reads a body that is one request, not a batch.
func (c *call) readSingle(searched string) (ucon.Inquiry, error) {
	q, err := c.readInquiry(c.body, ucon.Inquiry{}, searched)
	if err != nil {
		return q, err
	}
	return q, c.requireEntities(c.body, searched)
}

func (c *call) readEntity(parent object, name string, isSearched bool) (p ucon.Party, err error) {
	o, err := parent.child(name)
	if err != nil {
		return p, err
	}
	if name == action {
		p.ID, err = o.requiredString("name")
	} else {
		p.Type, err = o.requiredString("type")
		if err == nil && !isSearched {
			p.ID, err = o.requiredString("id")
		}
	}
	if err != nil {
		return p, err
	}
	properties, err := o.child("properties")
	if err != nil {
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
		q.Fulfils[i], isString = id.(string)
		if !isString {
			return invalid(o.path+fulfils, "must be %s", form)
		}
	}
	q.Environment, err = attributesOf(c.Engine, "", o)
	return err
}

const (
	// maxDepth is the deepest nesting of objects and arrays, counting the body itself.
	maxDepth = 32
	// maxTextBytes bounds an id, a type or an action's name. It is large enough for a URL.
	maxTextBytes = 8192
)

// An object is a JSON object. A map is used because encoding/json matches a struct's fields
// in any letter case. A null member counts as absent.
type object struct {
	// path is where it is in the body, and is empty or ends in a dot.
	path    string
	members map[string]any
}

func decodeObject(raw map[string]json.RawMessage) (object, error) {
	o := object{members: make(map[string]any, len(raw))}
	for name, data := range raw {
		var value any
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.UseNumber()
		if err := decoder.Decode(&value); err != nil {
			return o, invalid(name, "%v", err)
		}
		o.members[name] = value
	}
	if !withinDepth(o.members, maxDepth) {
		return o, invalid("body", "may have objects and arrays at most %d deep", maxDepth)
	}
	return o, nil
}

func withinDepth(value any, depth int) bool {
	switch value := value.(type) {
	case map[string]any:
		for _, member := range value {
			if !withinDepth(member, depth-1) {
				return false
			}
		}
	case []any:
		for _, item := range value {
			if !withinDepth(item, depth-1) {
				return false
			}
		}
	default:
		return true
	}
	return depth > 0
}

func (o object) has(name string) bool { return o.members[name] != nil }

// optional returns a member, or the zero T. what names T in an error.
func optional[T any](o object, name, what string) (T, error) {
	value, ok := o.members[name].(T)
	if !ok && o.has(name) {
		return value, invalid(o.path+name, "must be %s", what)
	}
	return value, nil
}

// child returns a member that must be an object. An absent one is returned as empty.
func (o object) child(name string) (object, error) {
	members, err := optional[map[string]any](o, name, "an object")
	return object{o.path + name + ".", members}, err
}

// requiredString returns a member that must be a non-empty string.
func (o object) requiredString(name string) (string, error) {
	text, err := optional[string](o, name, "a string")
	switch {
	case err != nil:
	case text == "":
		err = invalid(o.path+name, "is required, and must not be empty")
	case len(text) > maxTextBytes:
		err = invalid(o.path+name, "may have at most %d bytes", maxTextBytes)
	}
	return text, err
}

func invalid(field, format string, args ...any) error {
	return &ucon.Error{Kind: ucon.ErrInvalid, Field: fmt.Sprintf("%.300s", field), Message: fmt.Sprintf(format, args...)}
}
