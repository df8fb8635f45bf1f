package model

import "time"

// Paging asks for a part of a list.
type Paging struct {
	// After is the Next of the page before, or empty for the first.
	After string
	// Limit is from 1 to 1,000. Zero means 100.
	Limit int
}

// A Page is a part of a list.
type Page[T any] struct {
	Items []T `json:"items"`
	// Next is empty on the last page.
	Next string `json:"next,omitempty"`
}

// A SessionQuery selects sessions. Its zero fields select all the live ones.
type SessionQuery struct {
	Tenant, Subject, Object string
	// Ended asks for the ended ones in place of the live ones.
	Ended       bool
	NewestFirst bool
}

// An AuditQuery selects audit records. Its zero fields select all.
type AuditQuery struct {
	Tenant, Subject, Object, Session string
	// Kind is such as "decision", "session-end" or "put-role".
	Kind string
	// Decision is Permit, Deny, NotApplicable or Indeterminate.
	Decision string
	// Since is inclusive, and Until is not.
	Since, Until time.Time
	NewestFirst  bool
}
