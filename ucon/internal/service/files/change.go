package files

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// BeginChange makes a change's intent durable, and pays for the accesses that it uses.
func BeginChange(ctx context.Context, s *partition.State, c model.Caller, change model.FileChange, uses []model.FileAccess) (model.FileChange, error) {
	if err := checkSteps(ctx, s, c, change.Steps); err != nil {
		return model.FileChange{}, err
	}
	if err := dryRun(ctx, s, c, uses, false); err != nil {
		return model.FileChange{}, err
	}
	change.ID, change.Caller = naming.TimePrefix(s.Now())+rand.Text(), c
	change.Caller.Expires = rights.Expiry(c)
	call := s.Begin(c)
	if err := call.Update(ctx, func(tx *partition.Tx) error { return putChange(tx, &change) }); err != nil {
		return model.FileChange{}, err
	}
	if err := call.Finish(ctx, begin(ctx, s, call, &change, uses)); err != nil {
		if err := finish(context.WithoutCancel(ctx), s, &change, nil); err != nil {
			return model.FileChange{}, err
		}
		return model.FileChange{}, err
	}
	return change, nil
}

// checkSteps keeps a subject to the files of its tenants.
func checkSteps(ctx context.Context, s *partition.State, c model.Caller, steps []model.FileStep) error {
	if err := requireSubject(c); err != nil {
		return err
	}
	subject, err := partition.Read(ctx, s, c, func(tx *partition.Tx) (*directory.Entity, error) {
		return tx.Entity(model.Subject, naming.Normalize(c.Subject))
	})
	if err != nil {
		return err
	}
	for _, step := range steps {
		source := cmp.Or(step.From, step.File.ID)
		for _, id := range [...]string{step.File.ID, source} {
			if err := fileobject.CheckID(id); err != nil {
				return err
			}
		}
		tenant := fileobject.TenantOf(step.File.ID)
		if fileobject.TenantOf(source) != tenant || !subject.BelongsTo(tenant) || !rights.SeesAny(c, tenant) {
			return reject.TenantMismatch()
		}
	}
	return nil
}

// hasStep reports whether a change has a step of one of some kinds.
func hasStep(change *model.FileChange, kinds ...model.FileStepKind) bool {
	return slices.ContainsFunc(change.Steps, func(step model.FileStep) bool { return slices.Contains(kinds, step.Kind) })
}

func putChange(tx *partition.Tx, change *model.FileChange) error {
	tx.Put(store.FileChanges, change.ID, change)
	if hasStep(change, model.PutFile, model.CopyFile, model.MoveFile) {
		tx.Ledger().Enforce(model.LimitFileChanges)
	}
	return countChange(tx, change, 1)
}

func countChange(tx *partition.Tx, change *model.FileChange, by int64) error {
	t, err := tx.Tenant(ledger.TenantOf(change))
	if t != nil {
		tx.Ledger().Add(t.Name, ledger.Totals{FileChanges: by})
	}
	return err
}

func begin(ctx context.Context, s *partition.State, call *partition.Call, change *model.FileChange, uses []model.FileAccess) error {
	addsFiles := hasStep(change, model.PutFile, model.CopyFile) // A move deletes as many as it makes.
	// Each use gets a session that ends at once, so that its updates are made.
	for i := range uses {
		err := start(ctx, s, call, &uses[i], "", 0, func(tx *partition.Tx, started *session.Session) error {
			if addsFiles {
				enforceOnUse(tx, &uses[i])
			}
			if err := await(tx, started.Object); err != nil {
				return err
			}
			return session.End(tx, started, model.ReasonEnded, "")
		})
		if err != nil {
			return err
		}
	}
	for _, step := range change.Steps {
		err := call.Update(ctx, func(tx *partition.Tx) error {
			// The labels are compared again, since a copy takes time and uses make updates.
			if err := checkOverwrite(tx, step.From, step.File.ID); err != nil {
				return err
			}
			return await(tx, step.File.ID)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// await keeps a provisional object, with what policies have written to it, beyond its sessions.
func await(tx *partition.Tx, id string) error {
	old, err := tx.Entity(model.Object, id)
	if old != nil && old.Provisional && !old.Awaited {
		e := old.Clone()
		e.Awaited = true
		tx.PutEntity(e)
	}
	return err
}

// requireGateway rejects a caller that may not act for the files of all tenants.
func requireGateway(c model.Caller) error {
	if err := rights.RequireUnconfined(c); err != nil {
		return err
	}
	return rights.Require(c, model.AsPEP)
}

// Changes returns the changes that have been begun and not finished, oldest first.
func Changes(ctx context.Context, s *partition.State, c model.Caller) (changes []model.FileChange, _ error) {
	if err := requireGateway(c); err != nil {
		return nil, err
	}
	if err := s.Journal.Sync(ctx); err != nil {
		return nil, err
	}
	err := records.Each(ctx, s.Store, records.Range{Table: store.FileChanges}, "", func(_ string, change *model.FileChange) (bool, error) {
		changes = append(changes, *change)
		return true, nil
	})
	return changes, err
}

// FinishChange brings the objects into line with the steps that were taken, and forgets the change.
func FinishChange(ctx context.Context, s *partition.State, c model.Caller, id string, taken []bool) error {
	if err := requireGateway(c); err != nil {
		return err
	}
	change, err := records.Get[model.FileChange](s.Journal, store.FileChanges, id)
	if err != nil {
		return err
	}
	if change == nil { // It has been finished before.
		return s.Err()
	}
	return finish(ctx, s, change, taken)
}

// finish does not wait for the store.
func finish(ctx context.Context, s *partition.State, change *model.FileChange, taken []bool) error {
	call := s.Begin(change.Caller)
	outcome := finishSteps(ctx, call, change, taken)
	if _, err := call.Check(); err != nil {
		return err
	}
	return outcome
}

// finishSteps has a transaction for each step, which may be repeated after a crash.
func finishSteps(ctx context.Context, call *partition.Call, change *model.FileChange, taken []bool) error {
	for i, step := range change.Steps {
		err := call.Update(ctx, func(tx *partition.Tx) error {
			if i < len(taken) && taken[i] {
				return takeStep(tx, step)
			}
			return skipStep(tx, step)
		})
		if err != nil {
			return err
		}
	}
	return call.Update(ctx, func(tx *partition.Tx) error {
		tx.Delete(store.FileChanges, change.ID)
		return countChange(tx, change, -1)
	})
}

// skipStep undoes await.
func skipStep(tx *partition.Tx, step model.FileStep) error {
	old, err := tx.Entity(model.Object, step.File.ID)
	if old == nil || !old.Awaited {
		return err
	}
	e := old.Clone()
	e.Awaited = false
	tx.PutEntity(e)
	return session.DeleteIfUnused(tx, e)
}

func takeStep(tx *partition.Tx, step model.FileStep) error {
	tenant, err := tx.Tenant(fileobject.TenantOf(step.File.ID))
	if tenant == nil {
		return err
	}
	if step.Kind == model.DeleteFile {
		_, err = deleteObject(tx, step.File.ID, "the file was deleted")
	} else {
		err = placeObject(tx, step)
	}
	if err != nil {
		return err
	}
	event := auditlog.Event{Kind: string(step.Kind), Tenant: tenant.Name, Subject: tx.Caller().Subject, Object: step.File.ID}
	if step.From != "" {
		event.Data = map[string]string{"from": step.From}
	}
	tx.Audit(event)
	return nil
}

// deleteObject ends a file's sessions and deletes its object. It returns that as the sessions'
// last updates have left it, or nil if there was none.
func deleteObject(tx *partition.Tx, id, detail string) (*directory.Entity, error) {
	e, err := tx.Entity(model.Object, id)
	if e == nil {
		return nil, err
	}
	sessions, err := tx.SessionsOf(e)
	if err != nil {
		return nil, err
	}
	if err := await(tx, id); err != nil { // or it might go with its last session
		return nil, err
	}
	if err := session.EndAll(tx, sessions, model.ReasonUnknownObject, detail); err != nil {
		return nil, err
	}
	e, err = tx.Entity(model.Object, id)
	if err != nil {
		return nil, err
	}
	tx.DeleteEntity(e)
	return e, nil
}

// placeObject stores the object of a file that has been put, copied or moved.
func placeObject(tx *partition.Tx, step model.FileStep) error {
	old, err := tx.Entity(model.Object, step.File.ID)
	if err != nil {
		return err
	}
	var from *directory.Entity
	if step.Kind == model.MoveFile {
		from, err = deleteObject(tx, step.From, "the file was moved")
	} else {
		from, err = tx.Entity(model.Object, step.From)
	}
	if err != nil {
		return err
	}
	tx.PutEntity(fileobject.AfterStep(step, old, from, tx.Caller().Subject, tx.Now()))
	return nil
}
