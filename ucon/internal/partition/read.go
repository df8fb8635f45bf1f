package partition

import (
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// All ids and names given to a Tx are normalized. Its reads return nil for what does not exist.

func couldBeStored(id string) bool { return id != "" && len(id) <= naming.MaxID }

func (tx *Tx) tenant(name string) (*tenant, error) {
	index := indexOf(name)
	if err := tx.lock(1 << index); err != nil {
		return nil, err
	}
	return tx.state.partitions[index].tenants[name], nil
}

// Tenant returns a tenant. Whether there is one or not stays so for the rest of tx.
func (tx *Tx) Tenant(name string) (*directory.Tenant, error) {
	t, err := tx.tenant(name)
	if t == nil {
		return nil, err
	}
	return t.current, nil
}

// RoleCounts returns those of a tenant that tx has read. They may be used only within tx.
func (tx *Tx) RoleCounts(t *directory.Tenant) *directory.RoleCounts {
	return tx.state.tenant(t.Name).roleCounts
}

// EntitiesCreated returns a number that rises with each subject or object that is created
// in a tenant that tx has read.
func (tx *Tx) EntitiesCreated(t *directory.Tenant) uint64 {
	return tx.state.tenant(t.Name).entitiesCreated
}

// Entity returns a subject or an object.
func (tx *Tx) Entity(kind model.Kind, id string) (*directory.Entity, error) {
	if !couldBeStored(id) {
		return nil, nil
	}
	// Without tenants there are no entities, so plain XACML need not ask the store.
	if tx.call == nil && tx.state.tenantCount.Load() == 0 {
		tx.sawNoTenants = true
		return nil, nil
	}
	return tx.entities[kind].get(tx, id)
}

// Token returns a token that is in force.
func (tx *Tx) Token(id string) (*directory.Token, error) {
	if id == "" || len(id) > naming.MaxName {
		return nil, nil
	}
	token, err := tx.tokens.get(tx, id)
	if token == nil {
		return nil, err
	}
	subject, err := tx.Entity(model.Subject, token.Subject)
	if err != nil {
		return nil, err
	}
	tenant, err := tx.Tenant(token.Tenant)
	if err != nil || !token.InForce(tx.Now(), tenant, subject) {
		return nil, err
	}
	return token, nil
}

// Session returns a live session.
func (tx *Tx) Session(id string) (*session.Session, error) {
	if write := tx.sessions.Get(id); write != nil {
		return write.next, nil
	}
	live := tx.state.sessions.get(id)
	if live == nil {
		tx.sawNoSessions = append(tx.sawNoSessions, id)
		return nil, nil
	}
	return tx.versionOf(live)
}

// versionOf returns a session as tx sees it, or nil if it has ended.
func (tx *Tx) versionOf(live *liveSession) (*session.Session, error) {
	if err := tx.lock(live.locks); err != nil || live.ended {
		return nil, err
	}
	if write := tx.sessions.Get(live.current.ID); write != nil {
		return write.next, nil
	}
	return live.current, nil
}

// IsBeingChecked reports whether a check of a session is under way, or its first is yet to come.
func (tx *Tx) IsBeingChecked(s *session.Session) bool {
	live := tx.state.sessions.get(s.ID)
	return live != nil && (live.checks.Load() > 0 || s.IsUnchecked() && tx.state.IsLeading())
}

// Checks implements [session.Tx].
func (tx *Tx) Checks(s *session.Session) int {
	if live := tx.state.sessions.get(s.ID); live != nil && live.locks&^tx.held == 0 {
		return int(live.checksMade)
	}
	return 0
}

// EndedSession returns a session that has ended.
func (tx *Tx) EndedSession(id string) (*session.Ended, error) {
	if write := tx.sessions.Get(id); write != nil {
		return write.ended, nil
	}
	if id == "" || len(id) > naming.MaxName {
		return nil, nil
	}
	return tx.ended.get(tx, id)
}

// SessionsOf returns the live sessions of an entity, in all its tenants, apart from any that
// tx itself has started.
func (tx *Tx) SessionsOf(e *directory.Entity) (sessions []*session.Session, _ error) {
	for _, name := range e.Tenants() {
		t, err := tx.tenant(name)
		if err != nil {
			return nil, err
		}
		for _, live := range t.sessionsOf(e.Kind, e.ID) {
			if live.home() != t { // It is listed in its home too.
				continue
			}
			s, err := tx.versionOf(live)
			if err != nil {
				return nil, err
			}
			if s != nil {
				sessions = append(sessions, s)
			}
		}
	}
	return sessions, nil
}

// sessionsOf returns those of an entity in t, which may be nil.
func (t *tenant) sessionsOf(kind model.Kind, id string) []*liveSession {
	if t == nil {
		return nil
	}
	if u := t.active[kind][id]; u != nil {
		return u.sessions
	}
	return nil
}

// CountSessions counts the live sessions of an entity in one tenant.
func (tx *Tx) CountSessions(e *directory.Entity, tenant string) (int, error) {
	t, err := tx.tenant(tenant)
	if t == nil {
		return 0, err
	}
	return tx.countSessions(t, e), nil
}

func (tx *Tx) countSessions(t *tenant, e *directory.Entity) int {
	return len(t.sessionsOf(e.Kind, e.ID)) + tx.countChange(t, e)
}

// countChange returns by how much tx has changed the number of an entity's sessions in a tenant.
func (tx *Tx) countChange(t *tenant, e *directory.Entity) int {
	if len(tx.countChanges) == 0 {
		return 0
	}
	return tx.countChanges[entityInTenant{t.name, e.Kind, e.ID}]
}

// Object returns the object of a question. For a file that has none stored that is a
// provisional one, so that no answer tells an outsider which files there are. Only plain
// XACML about a path that names no tenant has none.
func (tx *Tx) Object(q *decide.Question) (*directory.Entity, error) {
	id := q.IDs[model.Object]
	e, err := tx.Entity(model.Object, id)
	if e != nil || err != nil || !fileobject.Is(model.Object, id) {
		return e, err
	}
	if q.UnstoredFile == nil && q.CallerTenant == "" {
		if tenant, err := tx.Tenant(fileobject.TenantOf(id)); tenant == nil {
			return nil, err
		}
	}
	if q.UnstoredFile == nil {
		q.UnstoredFile = fileobject.NewProvisional(id)
	}
	if use := tx.entities[model.Object].uses.Get(id); use != nil {
		use.inPlaceOf = q.UnstoredFile
	}
	return q.UnstoredFile, nil
}

// Snapshot fills into with all that a decision on a question may read.
func (tx *Tx) Snapshot(q *decide.Question, into *decide.Snapshot) error {
	subject, err := tx.Entity(model.Subject, q.IDs[model.Subject])
	if err != nil {
		return err
	}
	object, err := tx.Object(q)
	if err != nil {
		return err
	}
	into.Reset(q, [2]*directory.Entity{subject, object})
	return tx.fillScopes(into)
}

func (tx *Tx) fillScopes(snapshot *decide.Snapshot) error {
	for i := range snapshot.Scopes {
		scope := &snapshot.Scopes[i]
		t, err := tx.tenant(scope.Name)
		if err != nil {
			return err
		}
		if t == nil {
			continue
		}
		*scope = t.scopeFor(snapshot.Entities[model.Subject])
		for kind, e := range snapshot.Entities {
			if e != nil {
				scope.Sessions[kind] = tx.countSessions(t, e)
			}
		}
	}
	snapshot.Operator = tx.state.operator.Load()
	return nil
}

// scopeFor returns t's part of a snapshot, without the counts of sessions. subject may be nil.
func (t *tenant) scopeFor(subject *directory.Entity) decide.Scope {
	return decide.Scope{Name: t.name, Tenant: t.current, Policies: t.policies, Work: t.work, Roles: t.roleCounts.SetOf(subject.In(t.name).Roles)}
}

// Decide returns nil once d is the decision of a session on the state that tx sees. Until
// then it gives up the attempt, and has d evaluated before the next. If an earlier evaluation
// was out of date by the time it was done, the next is made under reservations.
func (tx *Tx) Decide(d *decide.Decision, q *decide.Question, u decide.Usage) error {
	if err := tx.Snapshot(q, &tx.snapshot); err != nil || tx.adoptSnapshot(d, &u) {
		return err
	}
	if d.Evaluated {
		tx.reserveInputs(d, q)
		if tx.retry {
			return errRetry
		}
	}
	d.CopyFrom(&tx.snapshot)
	// The time is that of the snapshot, for which tx may have waited.
	d.Usage, d.Now = u, tx.Now()
	if !u.Ongoing {
		d.Started = d.Now
	}
	tx.evaluations++
	class := fair.Call
	if d.Evaluated { // It was admitted before, and others wait for its reservations.
		class = fair.Check
	}
	return tx.RetryAfter(func() error { return tx.state.Evaluate(tx.ctx, d, class) })
}

// adoptSnapshot reports whether d holds for tx.snapshot. If so it gives d that snapshot, in which
// anything that d has not read may be newer.
func (tx *Tx) adoptSnapshot(d *decide.Decision, u *decide.Usage) bool {
	if !d.HoldsFor(&tx.snapshot, u) {
		return false
	}
	d.CopyFrom(&tx.snapshot)
	return true
}
