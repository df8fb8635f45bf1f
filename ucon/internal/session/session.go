// Package session is the state machine of a session: its start, its checks and its end,
// with the obligations and meters that go with them.
//
// It takes no lock and does no I/O. Each step works within a [Tx], on a decision that has
// been made before.
package session

import (
	"crypto/rand"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/model"
)

// A Tx is the transaction in which a step is taken. Its reads see its own writes. If a
// read fails, the step returns that error, and nothing of the Tx takes effect.
type Tx interface {
	Caller() model.Caller
	Now() time.Time

	// Entity returns nil for one that is not stored.
	Entity(kind model.Kind, id string) (*directory.Entity, error)
	// CountSessions counts the live sessions of an entity in one tenant.
	CountSessions(e *directory.Entity, tenant string) (int, error)
	// Checks counts the checks that this process has made of a session, before this Tx.
	Checks(*Session) int

	PutEntity(*directory.Entity)
	DeleteEntity(*directory.Entity)
	// PutSession stores a new session, or a new version of one.
	PutSession(*Session)
	// PutSessionInMemory is PutSession for a change that need not outlast a crash.
	PutSessionInMemory(*Session)
	// PutEnded stores an ended session, and removes the live one if there is any.
	PutEnded(*Ended)
	// Recheck has a session checked once the Tx has taken effect.
	Recheck(*Session)

	// Audit records an event once for each of the tenants, or once if there are none.
	Audit(e auditlog.Event, tenants ...string)
	// AuditDecision records an event with what a decision has read in each tenant.
	AuditDecision(*decide.Decision, auditlog.Event)
}

// A Session is one version of a live session, and its JSON is the stored record. Once it
// has been given to a Tx it is immutable, so a change is made to a copy.
type Session struct {
	ID      string   `json:"-"`
	Subject string   `json:"subject"`
	Object  string   `json:"object"`
	Action  string   `json:"action"`
	Tenants []string `json:"tenants"`
	// CallerTenant is that of the caller that started it, if that was confined.
	CallerTenant string `json:"within,omitempty"`
	// Holder names the caller that started it.
	Holder string `json:"holder"`
	// Token and TokenExpires are those of a subject that started it itself.
	Token        string        `json:"token,omitempty"`
	TokenExpires time.Time     `json:"tokenExpires,omitzero"`
	Started      time.Time     `json:"started"`
	Lease        time.Duration `json:"lease"`
	Expires      time.Time     `json:"expires"`
	Bytes        int64         `json:"bytes,omitempty"`

	Temporary []decide.Temporary `json:"temporary,omitempty"`
	Duties    []Duty             `json:"duties,omitempty"`
	// After are the after-use updates, which are fixed at the start.
	After []Update `json:"after,omitempty"`
	// Tick are the ongoing updates of the last decision.
	Tick []Update `json:"tick,omitempty"`
	// Charged is the part of the session for which the ongoing updates have been made.
	Charged Meter `json:"ticked,omitzero"`
	// Sums is nil until the session has any.
	Sums *Sums `json:"sums,omitempty"`
	// Delivered are the ids of the obligations that the enforcement point was given.
	Delivered []string `json:"delivered,omitempty"`
	// File is set for a session that a file gateway has started.
	File *model.FileAccess `json:"file,omitempty"`

	// The rest is kept in memory alone.

	// Read is that of the last decision. It is nil until this process has made one.
	Read *decide.ReadSet `json:"-"`
	// StartSnapshot is what the start of a file's session was decided on.
	StartSnapshot *decide.Snapshot `json:"-"`
}

// An Ended is the stored record of an ended session. It has what it takes to charge for
// bytes that are reported after the end.
type Ended struct {
	model.Session
	Holder  string   `json:"holder,omitempty"`
	PerByte []Update `json:"perByte,omitempty"`
	// Serials are those of the subject and the object, if there are updates.
	Serials [2]string `json:"serials,omitzero"`
}

// NewID returns an id for a session, which sorts by the time.
func NewID(now time.Time) string { return naming.TimePrefix(now) + strings.ToLower(rand.Text()[:20]) }

var idPattern = regexp.MustCompile(`^[0-9a-f]{12}[a-z2-7]{20}$`)

// IsID reports whether NewID could have returned id.
func IsID(id string) bool { return idPattern.MatchString(id) }

// EntityIDs returns those of the subject and the object, by [model.Kind].
func (s *Session) EntityIDs() [2]string { return [2]string{s.Subject, s.Object} }

// Question returns what a check of s asks.
func (s *Session) Question() decide.Question {
	return decide.Question{IDs: s.EntityIDs(), CallerTenant: s.CallerTenant}
}

// Usage returns what a check of s knows of it.
func (s *Session) Usage(now time.Time) decide.Usage {
	return decide.Usage{Now: now, Started: s.Started, Ongoing: true, Bytes: s.Bytes, Action: s.Action, Temporary: s.Temporary, File: s.File}
}

// Export returns s as callers get it.
func (s *Session) Export() model.Session {
	exported := model.Session{
		ID: s.ID, State: model.Accessing, Subject: s.Subject, Object: s.Object, Action: s.Action,
		Tenants: s.Tenants, Started: s.Started, Expires: s.Expires, Bytes: s.Bytes,
	}
	for _, d := range s.Duties {
		if d.recurs() {
			exported.Duties = append(exported.Duties, d.Duty)
		}
	}
	return exported
}

// Event returns an audit event about s.
func (s *Session) Event(kind string) auditlog.Event {
	return auditlog.Event{Kind: kind, Subject: s.Subject, Object: s.Object, Action: s.Action, Session: s.ID}
}

// IsControlledBy reports whether c, who may see s, may also renew it and report its bytes.
// One of several tenants must not run up what is charged in the others.
func (s *Session) IsControlledBy(c model.Caller) bool {
	return c.Tenant == "" || c.Tenant == s.CallerTenant || len(s.Tenants) == 1
}

// Expiry returns when s ends by itself, and why.
func (s *Session) Expiry() (at time.Time, reason string) {
	if !s.TokenExpires.IsZero() && s.TokenExpires.Before(s.Expires) {
		return s.TokenExpires, model.ReasonTokenEnded
	}
	return s.Expires, model.ReasonLeaseExpired
}

// HasExpired reports whether the Expiry has come.
func (s *Session) HasExpired(now time.Time) bool {
	at, _ := s.Expiry()
	return !at.After(now)
}

// NextTick returns the time from which s must be checked on ticks: when it expires or a
// duty becomes overdue, or always if it has read the clock or has ongoing updates.
func (s *Session) NextTick() time.Time {
	if len(s.Tick) > 0 || s.Read != nil && s.Read.Clock {
		return time.Time{}
	}
	next, _ := s.Expiry()
	for _, d := range s.Duties {
		if overdue := d.Due.Add(time.Nanosecond); d.recurs() && overdue.Before(next) {
			next = overdue
		}
	}
	return next
}

// IsUnchecked reports whether s was read from the store, and has not been decided since.
func (s *Session) IsUnchecked() bool { return s.Read == nil }

// readsBytes reports whether the last decision may have read the session's bytes.
func (s *Session) readsBytes() bool { return s.IsUnchecked() || s.Read.Bytes }

// DependsOnBytes reports whether a policy has read the bytes, or an update is made by them.
func (s *Session) DependsOnBytes() bool {
	return s.readsBytes() || slices.ContainsFunc(s.Tick, Update.isPerByte) || slices.ContainsFunc(s.After, Update.isPerByte)
}
