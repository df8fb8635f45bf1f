package ucon

import (
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// Store is [store.Store].
type Store = store.Store

// Page is [model.Page].
type Page[T any] = model.Page[T]

// Callers, and what they manage.
type (
	// Caller is [model.Caller].
	Caller = model.Caller
	// CallerKind is [model.CallerKind].
	CallerKind = model.CallerKind
	// Token is [model.Token].
	Token = model.Token
	// Tenant is [model.Tenant].
	Tenant = model.Tenant
	// Role is [model.Role].
	Role = model.Role
	// Kind is [model.Kind].
	Kind = model.Kind
	// Entity is [model.Entity].
	Entity = model.Entity
	// Definition is [model.Definition].
	Definition = model.Definition
	// Attributes is [model.Attributes].
	Attributes = model.Attributes
	// Values is [model.Values].
	Values = model.Values
	// Temporary is [model.Temporary].
	Temporary = model.Temporary
	// Policy is [model.Policy].
	Policy = model.Policy
	// Precondition is [model.Precondition].
	Precondition = model.Precondition
	// Paging is [model.Paging].
	Paging = model.Paging
	// AuditQuery is [model.AuditQuery].
	AuditQuery = model.AuditQuery
	// Limit is [model.Limit]. Package model has the names.
	Limit = model.Limit
	// Limits is [model.Limits].
	Limits = model.Limits
	// Usage is [model.Usage].
	Usage = model.Usage
	// Error is [model.Error].
	Error = model.Error
)

// Decisions and sessions.
type (
	// Inquiry is [model.Inquiry].
	Inquiry = model.Inquiry
	// Party is [model.Party].
	Party = model.Party
	// Verdict is [model.Verdict].
	Verdict = model.Verdict
	// Explanation is [model.Explanation].
	Explanation = model.Explanation
	// ExplainedPart is [model.ExplainedPart].
	ExplainedPart = model.ExplainedPart
	// SessionRequest is [model.SessionRequest].
	SessionRequest = model.SessionRequest
	// Session is [model.Session].
	Session = model.Session
	// SessionQuery is [model.SessionQuery].
	SessionQuery = model.SessionQuery
	// State is [model.State].
	State = model.State
	// Duty is [model.Duty].
	Duty = model.Duty
	// Obligation is [model.Obligation].
	Obligation = model.Obligation
	// Assignment is [model.Assignment].
	Assignment = model.Assignment
	// Refusal is [model.Refusal].
	Refusal = model.Refusal
)

// Files.
type (
	// File is [model.File].
	File = model.File
	// FileAccess is [model.FileAccess].
	FileAccess = model.FileAccess
	// FileChange is [model.FileChange].
	FileChange = model.FileChange
	// FileStep is [model.FileStep].
	FileStep = model.FileStep
	// FileStepKind is [model.FileStepKind].
	FileStepKind = model.FileStepKind
)

// The kinds of [Error], for use with [errors.Is]. Any other error from a Service,
// apart from a [*Refusal], [xacml.Diagnostics], [ErrSizeNeeded] and that of a context
// or a [Precondition], is a failure of its store or its [Cluster].
var (
	ErrInvalid         = model.ErrInvalid
	ErrUnauthenticated = model.ErrUnauthenticated
	ErrForbidden       = model.ErrForbidden
	ErrNotFound        = model.ErrNotFound
	ErrConflict        = model.ErrConflict
	ErrOverLimit       = model.ErrOverLimit
	ErrNoRoom          = model.ErrNoRoom
)

// ErrSizeNeeded is [model.ErrSizeNeeded].
var ErrSizeNeeded = model.ErrSizeNeeded

// The kinds of caller. See [model.CallerKind].
const (
	AsOperator = model.AsOperator
	AsAdmin    = model.AsAdmin
	AsPEP      = model.AsPEP
	AsSubject  = model.AsSubject
)

// The kinds of entity.
const (
	Subject = model.Subject
	Object  = model.Object
)

// The states of a session. See [model.State].
const (
	Init      = model.Init
	Accessing = model.Accessing
	Checking  = model.Checking
	Ended     = model.Ended
)

// The reasons why a session is refused or ends. See [model.ReasonTenantMismatch].
const (
	ReasonTenantMismatch = model.ReasonTenantMismatch
	ReasonDenied         = model.ReasonDenied
	ReasonNotApplicable  = model.ReasonNotApplicable
	ReasonIndeterminate  = model.ReasonIndeterminate
	ReasonObligation     = model.ReasonObligation
	ReasonDuty           = model.ReasonDuty
	ReasonUnknownSubject = model.ReasonUnknownSubject
	ReasonUnknownObject  = model.ReasonUnknownObject
	ReasonEnded          = model.ReasonEnded
	ReasonRevoked        = model.ReasonRevoked
	ReasonLeaseExpired   = model.ReasonLeaseExpired
	ReasonTokenEnded     = model.ReasonTokenEnded
	ReasonCheckOverdue   = model.ReasonCheckOverdue
	ReasonRestored       = model.ReasonRestored
)

// FilePrefix is [model.FilePrefix].
const FilePrefix = model.FilePrefix

// The actions on files and folders.
const (
	ActionRead   = model.ActionRead
	ActionWrite  = model.ActionWrite
	ActionDelete = model.ActionDelete
	ActionList   = model.ActionList
)

// The kinds of step in a change of files. See [model.FileStepKind].
const (
	PutFile    = model.PutFile
	CopyFile   = model.CopyFile
	MoveFile   = model.MoveFile
	DeleteFile = model.DeleteFile
)
