package store

// The tables of format version 2. Each comment gives the parts of a record's
// id, which have a zero byte between them. What a record holds is private to
// the Service: a Store treats it as bytes.
const (
	Meta            = "meta"            // "format", "counted"
	Tenants         = "tenants"         // tenant
	Usage           = "usage"           // tenant
	Roles           = "roles"           // tenant, role
	RoleSets        = "roleSets"        // tenant, hash of the roles that some subjects hold
	RoleHolders     = "holders"         // tenant, role, subject
	Policies        = "policies"        // tenant, policy
	PolicyRevisions = "policyRevisions" // tenant, policy, revision
	PolicyDocuments = "policyDocuments" // tenant, SHA-256 of the document
	Tokens          = "tokens"          // token
	Subjects        = "subAttr"         // subject
	Objects         = "objAttr"         // object
	TenantSubjects  = "subTenants"      // tenant, subject
	TenantObjects   = "objTenants"      // tenant, object
	Sessions        = "sessions"        // session
	EndedSessions   = "endedSessions"   // session
	FileChanges     = "fileChanges"     // change
	Audit           = "audit"           // number of the first record of a chunk that is not yet in a segment
	AuditIndex      = "auditIndex"      // volume of segments, or group of volumes
	AuditSources    = "auditSources"    // node that sends audit records
	AuditSegments   = "auditSegments"   // segment, in lower-case hex digits and "-"; large, and never changed
)
