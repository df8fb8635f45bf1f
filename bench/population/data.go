package population

import (
	"bytes"
	_ "embed"
	"fmt"
	"strconv"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

const (
	// These are prime, so that subjects with sessions are in all tenants and departments.
	tenants     = 11
	departments = 7
	objects     = tenants * departments * 13
)

// The range of the subjects' clearances. No object's classification is above MinClearance.
const (
	MinClearance = 3
	MaxClearance = 7
)

//go:embed policy.xml
var policy []byte

// Policy returns the operator's policy, in a revision that denies below a clearance.
// It permits by role, department and clearance, and denies whoever is suspended.
func Policy(leastClearance int) []byte {
	return bytes.Replace(policy, []byte("LEAST_CLEARANCE"), []byte(strconv.Itoa(leastClearance)), 1)
}

// roles returns the roles of each tenant. Each inherits from the one before it.
func roles() []string { return []string{"employee", "editor", "manager"} }

func tenant(i int) string { return fmt.Sprint("tenant-", i%tenants) }

func department(i int) ucon.Values {
	return ucon.Values{xacml.String(fmt.Sprint("department-", i%departments))}
}

func subject(i int) ucon.Definition {
	id := SubjectID(i)
	return ucon.Definition{
		Kind: ucon.Subject, ID: id, Tenants: []string{tenant(i)},
		Roles: map[string][]string{tenant(i): {roles()[i%len(roles())]}},
		Attributes: ucon.Attributes{
			"email":      {xacml.String(id + "@example.com")},
			"department": department(i),
			"clearance":  {xacml.Integer(int64(MinClearance + i/10%(MaxClearance-MinClearance+1)))},
			"suspended":  {xacml.Boolean(false)},
		},
	}
}

// object returns the object that subject i reads. It is of the same tenant and department.
func object(i int) ucon.Definition {
	i %= objects
	return ucon.Definition{
		Kind: ucon.Object, ID: fmt.Sprintf("document-%04d", i), Tenants: []string{tenant(i)},
		Attributes: ucon.Attributes{"department": department(i), "classification": {xacml.Integer(int64(1 + i%MinClearance))}},
	}
}

// A Decider is a way to decide what [Requests] returns.
type Decider int

// The deciders.
const (
	// ServiceByID is the Service, on requests with only ids.
	ServiceByID Decider = iota
	// ServiceInFull is the Service, on requests with all attributes.
	ServiceInFull
	// EngineInFull is the engine alone, on requests with all attributes.
	EngineInFull
)

// Requests returns one request of subject i in two forms: with only the ids of
// subject and object, and with no ids but all that the policy would read of them.
func Requests(i int) (byID, inFull *xacml.Request) {
	s, o := subject(i), object(i)
	if i%4 == 0 { // of another department
		o = object(i + tenants)
	}
	action := xacml.String([]string{"read", "read", "read", "write", "delete"}[i%5])
	byID = new(xacml.Request).Add(xacml.Action, xacml.ActionID, action).
		Add(xacml.AccessSubject, xacml.SubjectID, xacml.String(s.ID)).Add(xacml.Resource, xacml.ResourceID, xacml.String(o.ID))
	inFull = new(xacml.Request).Add(xacml.Action, xacml.ActionID, action).
		Add(xacml.AccessSubject, finder.Tenant, xacml.String(tenant(i))).Add(xacml.Resource, finder.Tenant, xacml.String(tenant(i)))
	for _, role := range roles()[:1+i%len(roles())] {
		inFull.Add(xacml.AccessSubject, xacml.Role, xacml.String(role))
	}
	for _, name := range []string{"department", "clearance", "suspended"} {
		inFull.Add(xacml.AccessSubject, name, s.Attributes[name]...)
	}
	for _, name := range []string{"department", "classification"} {
		inFull.Add(xacml.Resource, name, o.Attributes[name]...)
	}
	return byID, inFull
}

// SubjectID returns the id of subject i.
func SubjectID(i int) string { return fmt.Sprintf("user-%07d", i) }

// RolePath returns the path in the API at which subject i holds its one role.
func RolePath(i int) string {
	return fmt.Sprintf("/v1/tenants/%s/roles/%s/holders/%s", tenant(i), roles()[i%len(roles())], SubjectID(i))
}

// SessionJSON returns the body that starts a session of subject i, which its role permits.
func SessionJSON(i int) string {
	return fmt.Sprintf(`{"subject":%q,"object":%q,"action":"read","leaseSeconds":3600}`, SubjectID(i), object(i).ID)
}

// RequestJSON returns the request of [SessionJSON] in the JSON Profile, with only the ids of subject and object.
func RequestJSON(i int) string { return ReadRequestJSON(SubjectID(i), object(i).ID) }

// ReadRequestJSON returns the request, in the JSON Profile, whether a subject may read an object.
func ReadRequestJSON(subject, object string) string {
	category := func(id, value string) string {
		return fmt.Sprintf(`{"Attribute":[{"AttributeId":%q,"Value":%q}]}`, id, value)
	}
	return fmt.Sprintf(`{"Request":{"AccessSubject":%s,"Action":%s,"Resource":%s}}`,
		category(xacml.SubjectID, subject), category(xacml.ActionID, "read"), category(xacml.ResourceID, object))
}
