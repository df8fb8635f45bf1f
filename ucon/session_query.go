package ucon

import (
	"cmp"
	"slices"
)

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

// WatchSession returns a channel that is closed when a session ends, its duties
// change, or s stops working. It is closed already if the session has ended. So
// that access can be cut at once, that does not wait for the store.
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
	Ended       bool
	NewestFirst bool
}

// Sessions lists sessions in the order in which they started, or its reverse.
func (s *Service) Sessions(c Caller, q SessionQuery, p Paging) (Page[Session], error) {
	tenantID, err := c.narrow(q.Tenant)
	if err = cmp.Or(c.must(AsAdmin, AsSubject), err); err != nil {
		return Page[Session]{}, err
	}
	table, subject, object := tableSessions, normal(q.Subject), normal(q.Object)
	if q.Ended {
		table = tableEndedSessions
	}
	store := s.store
	if q.NewestFirst {
		store = backwards{store}
	}
	type summary struct {
		Subject, Object string
		Tenants         []string
	}
	return listFrom(s, store, table, "", p, func(id string, r *summary) (*Session, error) {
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

// findSession returns a session that the caller may see, and also its live form
// if it has one. The caller holds mu.
func (s *Service) findSession(c Caller, id string) (Session, *session, error) {
	if err := cmp.Or(c.must(AsAdmin, AsPEP, AsSubject), s.Err()); err != nil {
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

func (c Caller) holds(subject string, tenants []string) bool {
	return c.reaches(tenants) && c.actsFor(subject)
}

// mayKnow keeps a tenant from the sessions of a deleted one of the same name.
func (s *Service) mayKnow(c Caller, ended *Session) bool {
	owner := s.tenants[c.Tenant]
	return c.holds(ended.Subject, ended.Tenants) && (c.Tenant == "" || owner != nil && !ended.Started.Before(owner.Created))
}

// shownTo returns s without what concerns other tenants.
func (s Session) shownTo(c Caller) Session {
	if c.Tenant == "" {
		s.Tenants = slices.Clone(s.Tenants)
		return s
	}
	s.Detail, s.Duties = c.confine(s.Tenants, s.Detail, s.Duties)
	s.Tenants = []string{c.Tenant}
	return s
}
