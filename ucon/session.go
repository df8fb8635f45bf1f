package ucon

import (
	"fmt"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A State is that of a session: Init, then Accessing and Checking by turns, then Ended.
type State string

// The states. Access goes on during a check. A session is Init while its first
// decision is made, and has no id until it has passed that, so no caller sees that state.
const (
	Init      State = "init"
	Accessing State = "accessing"
	Checking  State = "checking"
	Ended     State = "ended"
)

// A Session is one use of an object by a subject.
type Session struct {
	ID      string `json:"id"`
	State   State  `json:"state"`
	Subject string `json:"subject"`
	Object  string `json:"object"`
	Action  string `json:"action"`
	// Tenants are those that it was decided in, as far as the caller may know.
	Tenants []string  `json:"tenants"`
	Started time.Time `json:"started"`
	// Expires is when its lease runs out, unless it is renewed.
	Expires time.Time `json:"expires,omitzero"`
	Bytes   int64     `json:"bytes"`
	// Duties are the recurring ones.
	Duties []Duty `json:"duties,omitempty"`

	// These are set once it has ended.
	Ended  time.Time `json:"ended,omitzero"`
	Reason string    `json:"reason,omitempty"`
	Detail string    `json:"detail,omitempty"`

	// Obligations and Advice are given out once, when it starts.
	Obligations []Obligation `json:"obligations,omitempty"`
	Advice      []Obligation `json:"advice,omitempty"`
}

// A sessionRecord is all that must outlast a crash. Its slices are replaced, never changed.
type sessionRecord struct {
	Subject string   `json:"subject"`
	Object  string   `json:"object"`
	Action  string   `json:"action"`
	Tenants []string `json:"tenants"`
	// Within is the tenant of the caller that started it, if that counts in only one.
	Within string `json:"within,omitempty"`
	// Holder is the caller that started it.
	Holder string `json:"holder"`
	// Token and TokenExpires are those of a subject that started it itself.
	Token        string        `json:"token,omitempty"`
	TokenExpires time.Time     `json:"tokenExpires,omitzero"`
	Started      time.Time     `json:"started"`
	Lease        time.Duration `json:"lease"`
	Expires      time.Time     `json:"expires"`
	Bytes        int64         `json:"bytes,omitempty"`

	Temporary []sessionTemporary `json:"temporary,omitempty"`
	Duties    []duty             `json:"duties,omitempty"`
	After     []update           `json:"after,omitempty"`
	// Tick are the ongoing updates of the last check, which are made up to Ticked.
	Tick   []update `json:"tick,omitempty"`
	Ticked meter    `json:"ticked,omitzero"`
	// Delivered are the ids of the obligations that the enforcement point was given.
	Delivered []string `json:"delivered,omitempty"`
	// File is set for a session that a file gateway has started.
	File *FileAccess `json:"file,omitempty"`
}

// A session is a live one. Service.mu guards it.
type session struct {
	id string
	sessionRecord
	interest interest
	usage    [2]*usage // by Kind
	// places are its positions in usage[kind].sessions, and then in state.live.
	places [3]int32
	// dueFor is the last caller to make it due for a check that has not begun.
	dueFor *pending
	ended  bool
	checks int32 // under way
	// changed, if anyone watches, is closed when it ends or its duties change.
	changed chan struct{}
	// admitted is what the start of a File's session was decided on.
	admitted *view
	// meterRecorded is when MeterSession last recorded its updates, if ever.
	meterRecorded *time.Time
}

func (s *session) describe(e auditlog.Event) auditlog.Event {
	e.Subject, e.Object, e.Action, e.Session = s.Subject, s.Object, s.Action, s.id
	return e
}

func (s *session) question() question {
	return question{ids: [2]string{s.Subject, s.Object}, within: s.Within, usage: s.usage}
}

func (s *session) facts(now time.Time) facts {
	return facts{now: now, started: s.Started, ongoing: true, bytes: s.Bytes, action: s.Action, temporary: s.Temporary, file: s.File}
}

func (s *session) notify() {
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

func (s *session) export() Session {
	shown := Session{
		ID: s.id, State: Accessing, Subject: s.Subject, Object: s.Object, Action: s.Action,
		Tenants: s.Tenants, Started: s.Started, Expires: s.Expires, Bytes: s.Bytes,
	}
	if s.checks > 0 {
		shown.State = Checking
	}
	for _, d := range s.Duties {
		if d.Every > 0 {
			shown.Duties = append(shown.Duties, d.Duty)
		}
	}
	return shown
}

// idPrefix makes ids sort by time.
func idPrefix(t time.Time) string { return fmt.Sprintf("%012x", max(t.UnixMilli(), 0)) }
