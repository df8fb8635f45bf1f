package ucon

import (
	"slices"

	"github.com/trucon/trucon/xacml"
)

// An Inquiry asks about one access, for an enforcement point that holds no session
// and understands only yes and no.
type Inquiry struct {
	Subject, Object, Action Party
	Environment             []xacml.Attribute
	// Fulfils are the ids of the obligations that the enforcement point can fulfil.
	Fulfils []string
}

// A Party is the subject, the object or the action of an Inquiry.
type Party struct {
	ID string
	// Type is given to policies as the attribute "type". A subject or object that has
	// that attribute stored is of those types alone, and any other is of every type.
	// What is under [FilePrefix] has a media type there, and is also a "file" or a "folder".
	Type string
	// Attributes are claims, as in a request to [Service.Decide].
	Attributes []xacml.Attribute
}

const (
	// typeAttribute is the one in which files have their media type.
	typeAttribute = fileType
	folderType    = "inode/directory"
)

func (q *Inquiry) request() *xacml.Request {
	return new(xacml.Request).
		AddCategory(q.Subject.category(xacml.AccessSubject, xacml.SubjectID)).
		AddCategory(q.Object.category(xacml.Resource, xacml.ResourceID)).
		AddCategory(q.Action.category(xacml.Action, xacml.ActionID)).
		AddCategory(xacml.Category{ID: xacml.Environment, Attributes: q.Environment})
}

func (p *Party) category(id, idName string) xacml.Category {
	own := []xacml.Attribute{{ID: idName, Values: stringValues(p.ID)}}
	if p.Type != "" {
		own = append(own, xacml.Attribute{ID: typeAttribute, Values: stringValues(p.Type)})
	}
	return xacml.Category{ID: id, Attributes: append(own, p.Attributes...)}
}

// mistyped refuses a subject or object that is stored with other types. To take it
// for one that is not stored would free it of its tenants and attributes. What a
// tenant beyond the caller's has stored does not count, or the caller could guess at it.
func (q *Inquiry) mistyped(v *view) *Refusal {
	for kind, given := range [...]string{Subject: q.Subject.Type, Object: q.Object.Type} {
		for i := 0; i < len(v.scopes) && v.entities[kind] != nil; i++ {
			if tenant := v.scopes[i].name; !v.isBeyond(tenant) && !v.entities[kind].isOfType(tenant, given) {
				return refuse(reasonTypeMismatch, "the %v is stored with a type other than %.200q", Kind(kind), given)
			}
		}
	}
	return nil
}

func (e *entity) isOfType(tenant, given string) bool {
	types, _ := e.attribute(tenant, typeAttribute)
	has := func(name string) bool { return slices.ContainsFunc(types, xacml.String(name).Equal) }
	switch {
	case len(types) == 0 || has(given):
		return true
	case !isFile(e.kind, e.id):
		return false
	case has(folderType):
		return given == "folder"
	}
	return given == "file"
}
