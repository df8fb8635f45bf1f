package finder

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// The attributes of usage control.
const (
	// Tenant is a string of the subject and of the resource.
	Tenant = "urn:trucon:tenant"
	// Phase is a string of the environment: "pre" or "ongoing".
	Phase = "urn:trucon:phase"
	// TemporaryPrefix starts the ids of the temporary attributes of the subject and resource.
	TemporaryPrefix = "urn:trucon:temp:"
	// SessionPrefix starts the ids of the attributes that describe a session.
	SessionPrefix = "urn:trucon:session:"
)

// A Directory knows the subject and the resource of one decision. A category
// is [xacml.AccessSubject] or [xacml.Resource], and values may be of any type.
type Directory interface {
	// Tenants returns the tenants that count in this decision.
	Tenants(category string, claimed []xacml.Value) []xacml.Value
	// Roles returns the subject's roles, with all that they inherit.
	Roles(claimed []xacml.Value) []xacml.Value
	// Temporary returns a temporary attribute, by its name without the prefix.
	Temporary(category, name string) []xacml.Value
	// Session returns the phase or an attribute of the session, in any category.
	Session(category, id string) []xacml.Value
	// Stored returns any other attribute, and whether the directory has it.
	Stored(category, id string) (values []xacml.Value, stored bool)
}

// Designate returns what a designator gives when a Directory supplies attributes,
// for use in an [xacml.ContextHandler]. claimed are the request's own values. Stored
// values replace them, and they are ignored for temporary attributes, the phase and
// the session. The Directory's values have no issuer.
func Designate(d Directory, wanted *xacml.Designator, claimed []xacml.Value) []xacml.Value {
	var values []xacml.Value
	isEntity := wanted.Category == xacml.AccessSubject || wanted.Category == xacml.Resource
	switch id := wanted.ID; {
	case id == Phase || strings.HasPrefix(id, SessionPrefix):
		values = d.Session(wanted.Category, id)
	case strings.HasPrefix(id, TemporaryPrefix):
		if isEntity {
			values = d.Temporary(wanted.Category, id[len(TemporaryPrefix):])
		}
	case !isEntity:
		return claimed
	case id == Tenant:
		values = d.Tenants(wanted.Category, claimed)
	case id == xacml.Role && wanted.Category == xacml.AccessSubject:
		values = d.Roles(claimed)
	default:
		var stored bool
		values, stored = d.Stored(wanted.Category, id)
		if !stored {
			return claimed
		}
	}
	return selectValues(wanted, values, claimed)
}

// selectValues returns the values that a designator selects (§7.3.4).
func selectValues(wanted *xacml.Designator, values, claimed []xacml.Value) []xacml.Value {
	if len(values) == 0 || len(claimed) > 0 && &values[0] == &claimed[0] {
		return values // empty, or the request's own values, which match already
	}
	if wanted.Issuer != "" {
		return nil
	}
	isOther := func(v xacml.Value) bool { return v.DataType() != wanted.DataType }
	if slices.ContainsFunc(values, isOther) {
		return slices.DeleteFunc(slices.Clone(values), isOther)
	}
	return values
}
