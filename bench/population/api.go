package population

import (
	"fmt"

	"github.com/trucon/trucon/xacml"
)

// SubjectID returns that of subject i.
func SubjectID(i int) string { return fmt.Sprintf("user-%07d", i) }

// RolePath returns the path in the API at which subject i holds its one role.
func RolePath(i int) string {
	return fmt.Sprintf("/v1/tenants/%s/roles/%s/holders/%s", tenant(i), roles()[i%len(roles())], SubjectID(i))
}

// SessionJSON returns the body that starts a session of subject i, which its role permits.
func SessionJSON(i int) string {
	return fmt.Sprintf(`{"subject":%q,"object":%q,"action":"read","leaseSeconds":3600}`, SubjectID(i), object(i).ID)
}

// RequestJSON asks the same in the JSON Profile, with only the ids of subject and object.
func RequestJSON(i int) string {
	category := func(id, value string) string {
		return fmt.Sprintf(`{"Attribute":[{"AttributeId":%q,"Value":%q}]}`, id, value)
	}
	return fmt.Sprintf(`{"Request":{"AccessSubject":%s,"Action":%s,"Resource":%s}}`,
		category(xacml.SubjectID, SubjectID(i)), category(xacml.ActionID, "read"), category(xacml.ResourceID, object(i).ID))
}
