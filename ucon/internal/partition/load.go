package partition

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/changeset"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/xacml"
)

// Load returns a State that follows its store, starting from a snapshot of that. files are
// the operator's policies from outside the store. A single server calls [State.Lead] at once.
func Load(config Config, files []*xacml.Policy, snapshot store.Store) (*State, error) {
	contents, err := changeset.ReadAll(config.Linker, files, snapshot, revisionReader{config.Store, snapshot})
	if err != nil {
		return nil, err
	}
	s := newState(config, journal.Open(config.Store))
	s.apply(contents, 0)
	return s, nil
}

// A revisionReader reads revisions and their documents, which never change, from the store, since
// a snapshot may expire while policies are compiled. Those deleted since come from the snapshot.
type revisionReader struct{ store, snapshot records.Getter }

func (r revisionReader) Get(table, id string) ([]byte, error) {
	if data, err := r.store.Get(table, id); data != nil || err != nil {
		return data, err
	}
	return r.snapshot.Get(table, id)
}

// Follow takes in what the leader has committed, in one step. After an error s has stopped.
func (s *State) Follow(commit records.Tables) error {
	defer s.PolicyLocks.LockAll()()
	changes, err := s.decodeCommit(commit)
	if err != nil {
		s.Stop(err)
		return err
	}
	s.applyToAll(changes)
	return nil
}

func (s *State) applyToAll(changes *changeset.Set) {
	s.lock(allPartitions)
	defer s.unlock(allPartitions)
	s.apply(changes, 0)
}

func (s *State) decodeCommit(commit records.Tables) (*changeset.Set, error) {
	if s.IsLeading() {
		return nil, errors.New("a leader applies nothing")
	}
	if _, err := records.CheckFormat(commit); err != nil {
		return nil, err
	}
	// A follower's tenants change only under PolicyLocks, so they can be read without more.
	changes, err := changeset.Decode(commit, func(name string) bool { return s.tenant(name) != nil })
	if err != nil {
		return nil, err
	}
	err = errors.Join(
		changeset.DecodeCached(&changes.Entities[model.Subject], commit, s.entities[model.Subject]),
		changeset.DecodeCached(&changes.Entities[model.Object], commit, s.entities[model.Object]),
		changeset.DecodeCached(&changes.Tokens, commit, s.tokens),
		changeset.DecodeCached(&changes.Ended, commit, s.ended),
	)
	if err != nil || len(commit[store.Policies]) == 0 {
		return changes, err
	}
	live := policyset.Sets{}
	for id := range commit[store.Policies] {
		tenant, _ := records.Split(id)
		maps.Copy(live, s.LivePolicies(tenant))
	}
	changes.Policies, err = s.LoadStored(live, commit[store.Policies], commit.Over(s.Store))
	return changes, err
}

// SetFilePolicies replaces the operator's policies from outside the store. If they do not
// link, nothing changes.
func (s *State) SetFilePolicies(ctx context.Context, files []*xacml.Policy) error {
	call := s.Begin(model.Caller{Kind: model.AsOperator})
	if err := s.commitFilePolicies(ctx, call, files); err != nil || !s.IsLeading() {
		return err
	}
	return call.Finish(ctx, nil)
}

// commitFilePolicies holds the lock on policies, which the checks that follow do not need.
func (s *State) commitFilePolicies(ctx context.Context, call *Call, files []*xacml.Policy) error {
	unlock, err := s.PolicyLocks.Lock(ctx, "")
	if err != nil {
		return err
	}
	defer unlock()
	old := s.operator.Load()
	set, err := s.LinkOperator(old, old.Uploaded, files)
	if err != nil {
		return err
	}
	if !s.IsLeading() { // It has no sessions to check, and no audit log to write.
		s.applyToAll(&changeset.Set{Policies: policyset.Sets{"": set}})
		return nil
	}
	return call.Update(ctx, func(tx *Tx) error {
		tx.UsePolicies("", set)
		tx.Audit(auditlog.Event{Kind: "load-policies", Data: map[string]int{"policies": len(files)}})
		return nil
	})
}

// Lead makes s the one that writes. It ends the sessions that have expired, and checks the
// others. s must have all commits, and no other State may commit from now on. After an error
// s has stopped.
func (s *State) Lead(ctx context.Context) error {
	call := s.Begin(rights.System)
	err := s.takeOver(ctx, call)
	if err == nil {
		err = s.awaitFirstChecks(ctx, call)
	}
	if err != nil {
		s.Stop(err)
	}
	return err
}

// maxLeadWait is how long Lead waits for its checks, so that no tenant's policies keep the others out.
const maxLeadWait = time.Second

// awaitFirstChecks leaves those that take too long to the background.
func (s *State) awaitFirstChecks(ctx context.Context, call *Call) error {
	done := make(chan error, 1)
	s.background.Go(func() {
		err := call.Finish(s.working, nil)
		s.hasUnchecked.Store(false)
		done <- err
	})
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(maxLeadWait):
		return s.Journal.Sync(ctx)
	}
}

func (s *State) takeOver(ctx context.Context, call *Call) error {
	defer s.PolicyLocks.LockAll()()
	if err := s.Journal.Continue(nil); err != nil {
		return err
	}
	s.lock(allPartitions)
	sessions := s.allSessions() // They stay as they are until s leads.
	s.unlock(allPartitions)
	entities, err := changeset.ReadEntitiesOf(ctx, sessions, s.fetchEntities)
	if err != nil {
		return err
	}
	s.applyToAll(&changeset.Set{Entities: entities})
	count, err := ledger.CountOnce(ctx, s.Store)
	if err != nil {
		return err
	}

	return call.updateAsSystem(s.working, func(tx *Tx) error {
		if err := tx.lock(allPartitions); err != nil {
			return err
		}
		s.hasUnchecked.Store(true)
		s.leading.Store(true)
		tx.Put(store.Meta, records.FormatID, records.FormatVersion)
		count.Commit(tx, s.DefaultLimits)
		// The expired ones end first, so that the checks of the others do not count them.
		for _, live := range sessions {
			if !live.HasExpired(tx.Now()) {
				tx.Recheck(live)
			} else if err := session.EndExpired(tx, live); err != nil {
				return err
			}
		}
		return nil
	})
}

// allSessions returns them in the order in which they started. The caller holds all locks.
func (s *State) allSessions() (sessions []*session.Session) {
	for live := range s.sessionsIn(allPartitions) {
		sessions = append(sessions, live.current)
	}
	slices.SortFunc(sessions, func(a, b *session.Session) int { return strings.Compare(a.ID, b.ID) })
	return sessions
}

// Restore replaces all that s holds with a backup, and ends all sessions. If the backup is
// sound it calls install, which makes that the content of the store or else changes nothing.
//
// It is the one change that does I/O under the locks: everything waits while the store is replaced.
func (s *State) Restore(ctx context.Context, c model.Caller, backup store.Store, install func() error) error {
	defer s.PolicyLocks.LockAll()()
	contents, sequence, err := s.readBackup(ctx, backup)
	var count *ledger.Count
	if err == nil {
		count, err = ledger.CountOnce(ctx, backup)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return reject.Invalid("backup", "%v", err)
	}
	installed := false
	call := s.Begin(c)
	err = call.Update(ctx, func(tx *Tx) error {
		// With all locks, all entities loaded and no reservation to wait for, this runs once.
		if err := tx.lock(allPartitions); err != nil {
			return err
		}
		tx.ignoresReservations = true
		// Stateless decisions are recorded without a lock. Any that reach the new content
		// must be numbered after its records.
		s.Journal.Advance(sequence)
		if err := s.Journal.Sync(ctx); err != nil {
			return err
		}
		err := s.Journal.Continue(func() error {
			err := install()
			installed = err == nil
			return err
		})
		if err != nil {
			return err
		}
		tx.Put(store.Meta, records.FormatID, records.FormatVersion)
		count.Commit(tx, s.DefaultLimits)
		return tx.replaceContents(contents)
	})
	if err != nil && installed {
		s.Stop(err)
	}
	return call.Finish(ctx, err)
}

func (s *State) readBackup(ctx context.Context, backup store.Store) (contents *changeset.Set, sequence uint64, _ error) {
	used, err := records.CheckFormat(backup)
	if err != nil {
		return nil, 0, err
	}
	if !used {
		return nil, 0, errors.New("it holds no data of this program")
	}
	contents, err = changeset.ReadAll(s.Linker, s.operator.Load().Files, backup, backup)
	if err != nil {
		return nil, 0, err
	}
	sessions := make([]*session.Session, len(contents.Sessions))
	for i, c := range contents.Sessions {
		sessions[i] = c.Record
	}
	contents.Entities, err = changeset.ReadEntitiesOf(ctx, sessions, records.OneByOne(backup))
	if err != nil {
		return nil, 0, err
	}
	sequence, err = auditlog.NextSequence(backup)
	return contents, sequence, err
}

// replaceContents makes memory that of a store which has just been installed, and ends all
// sessions. Only those in the new contents have their after-use updates made.
func (tx *Tx) replaceContents(contents *changeset.Set) error {
	s := tx.state
	former := s.allSessions()
	// They stay in the index until the commit, so that whoever asks for one waits for its lock.
	for _, live := range slices.Collect(s.sessionsIn(allPartitions)) {
		s.unlist(live)
	}
	for i := range s.partitions {
		clear(s.partitions[i].tenants)
	}
	// The count must not pass through 0, which lets a reader take every entity for absent.
	formerTenants := s.tenantCount.Load()
	for _, entities := range s.entities {
		entities.Clear()
	}
	s.tokens.Clear()
	s.ended.Clear()
	s.apply(contents, 0)
	s.tenantCount.Add(-formerTenants)

	tx.Audit(auditlog.Event{Kind: "restore"})
	for _, old := range former {
		if s.sessions.get(old.ID).ended {
			session.Discard(tx, old)
		}
	}
	return session.EndAll(tx, s.allSessions(), model.ReasonRestored, "")
}
