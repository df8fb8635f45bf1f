package xacml

import "github.com/trucon/trucon/xacml/internal/status"

// The commonest attribute categories (B.2).
const (
	AccessSubject = "urn:oasis:names:tc:xacml:1.0:subject-category:access-subject"
	Resource      = "urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
	Action        = "urn:oasis:names:tc:xacml:3.0:attribute-category:action"
	Environment   = "urn:oasis:names:tc:xacml:3.0:attribute-category:environment"
)

// The commonest attribute identifiers (B.4 to B.6, and the RBAC Profile).
const (
	SubjectID  = "urn:oasis:names:tc:xacml:1.0:subject:subject-id"
	ResourceID = "urn:oasis:names:tc:xacml:1.0:resource:resource-id"
	ActionID   = "urn:oasis:names:tc:xacml:1.0:action:action-id"
	Role       = "urn:oasis:names:tc:xacml:2.0:subject:role"
)

// The data types (B.3) that have a constructor here, such as [String].
const (
	TypeString   = "http://www.w3.org/2001/XMLSchema#string"
	TypeBoolean  = "http://www.w3.org/2001/XMLSchema#boolean"
	TypeInteger  = "http://www.w3.org/2001/XMLSchema#integer"
	TypeDouble   = "http://www.w3.org/2001/XMLSchema#double"
	TypeDateTime = "http://www.w3.org/2001/XMLSchema#dateTime"
)

// The status codes (B.8).
const (
	StatusOK               = status.OK
	StatusMissingAttribute = status.MissingAttribute
	StatusSyntaxError      = status.SyntaxError
	StatusProcessingError  = status.ProcessingError
)
