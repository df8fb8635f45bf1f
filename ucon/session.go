package ucon

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A State is that of a session: Init, then Accessing and Checking by turns, then Ended.
type State string

// The states. Access goes on during a check. A session is Init while its first
// decision is made, and has no id until it has passed that.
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
}

func (s *session) describe(e auditlog.Event) auditlog.Event {
	e.Subject, e.Object, e.Action, e.Session = s.Subject, s.Object, s.Action, s.id
	return e
}

func (s *session) question() question { return question{ids: [2]string{s.Subject, s.Object}} }

func (s *session) facts(now time.Time) facts {
	return facts{now: now, started: s.Started, ongoing: true, bytes: s.Bytes, action: s.Action, temporary: s.Temporary}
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

func (c Caller) holds(subject string, tenants []string) bool {
	return c.reaches(tenants) && c.actsFor(subject)
}

// shownTo returns s without what concerns other tenants.
func (s Session) shownTo(c Caller) Session {
	if c.Tenant == "" {
		s.Tenants = slices.Clone(s.Tenants)
		return s
	}
	if len(s.Tenants) > 1 && c.Kind == AsAdmin {
		s.Detail = ""
		s.Duties = slices.DeleteFunc(s.Duties, func(d Duty) bool { return d.Tenant != c.Tenant })
	}
	s.Tenants = []string{c.Tenant}
	return s
}

// findSession returns a session that the caller may see, and also its live form
// if it has one. The caller holds mu.
func (s *Service) findSession(c Caller, id string) (Session, *session, error) {
	if err := cmp.Or(c.must(AsAdmin, AsPEP, AsSubject), s.journal.Err()); err != nil {
		return Session{}, nil, err
	}
	if live := s.sessions[id]; live != nil && c.holds(live.Subject, live.Tenants) {
		return live.export().shownTo(c), live, nil
	}
	if id == "" || len(id) > maxName {
		return Session{}, nil, notFound("session", id)
	}
	ended, err := get[Session](s.journal, tableEndedSessions, id)
	if ended == nil || !s.mayKnow(c, ended) {
		return Session{}, nil, cmp.Or(err, notFound("session", id))
	}
	return ended.shownTo(c), nil, nil
}

// mayKnow keeps a tenant from the sessions of a deleted one of the same name.
func (s *Service) mayKnow(c Caller, ended *Session) bool {
	owner := s.tenants[c.Tenant]
	return c.holds(ended.Subject, ended.Tenants) && (c.Tenant == "" || owner != nil && !ended.Started.Before(owner.Created))
}

// Session returns a session. An end is durable before it is told.
func (s *Service) Session(c Caller, id string) (Session, error) {
	found, err := read(s, func() (Session, error) {
		found, _, err := s.findSession(c, id)
		return found, err
	})
	if found.State == Ended {
		err = s.journal.Sync()
	}
	return found, err
}

// WatchSession returns a channel that is closed when a session ends or its duties
// change. It is closed already if the session has ended. So that access can be cut
// at once, that does not wait for the store.
func (s *Service) WatchSession(c Caller, id string) (<-chan struct{}, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, live, err := s.findSession(c, id)
	if live == nil {
		closed := make(chan struct{})
		close(closed)
		return closed, err
	}
	if live.changed == nil {
		live.changed = make(chan struct{})
	}
	return live.changed, nil
}

// A SessionQuery selects sessions. Its zero fields select all the live ones.
type SessionQuery struct {
	Tenant, Subject, Object string
	// Ended asks for the ended ones in place of the live ones.
	Ended bool
}

// Sessions lists sessions in the order in which they started.
func (s *Service) Sessions(c Caller, q SessionQuery, p Paging) (Page[Session], error) {
	tenantID, err := c.narrow(q.Tenant)
	if err = cmp.Or(c.must(AsAdmin, AsSubject), err); err != nil {
		return Page[Session]{}, err
	}
	table, subject, object := tableSessions, normal(q.Subject), normal(q.Object)
	if q.Ended {
		table = tableEndedSessions
	}
	type summary struct {
		Subject, Object string
		Tenants         []string
	}
	return list(s, table, "", p, func(id string, r *summary) (*Session, error) {
		if cmp.Or(subject, r.Subject) != r.Subject || cmp.Or(object, r.Object) != r.Object || !(Caller{Tenant: tenantID}).reaches(r.Tenants) {
			return nil, nil
		}
		return read(s, func() (*Session, error) {
			found, _, err := s.findSession(c, id)
			if err != nil {
				return nil, unlessNotFound(err)
			}
			return &found, nil
		})
	})
}

// idPrefix makes ids sort by time.
func idPrefix(t time.Time) string { return fmt.Sprintf("%012x", max(t.UnixMilli(), 0)) }
