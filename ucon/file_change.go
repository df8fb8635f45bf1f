package ucon

import (
	"cmp"
	"crypto/rand"
)

// A FileChange is what a gateway is about to do in storage. It is stored until it is
// finished, so that objects can be brought into line with storage after a crash.
// Until then, the gateway must serve nothing in its Scope.
type FileChange struct {
	// ID and Caller are set by BeginFileChange.
	ID     string `json:"id"`
	Caller Caller `json:"caller"`
	// Scope has the ids of the files and folders that hold all that it touches.
	Scope []string   `json:"scope"`
	Steps []FileStep `json:"steps"`
}

// BeginFileChange makes a change's intent durable, and returns it with its ID.
//
// uses are the accesses that it needs and has no sessions for. Each gets a session
// that ends at once, so that its updates are made. If DecideFiles would refuse
// them, nothing is stored or updated.
func (s *Service) BeginFileChange(c Caller, change FileChange, uses []FileAccess) (FileChange, error) {
	if err := cmp.Or(c.mustBeSubject(), s.checkSteps(c, change.Steps)); err != nil {
		return FileChange{}, err
	}
	if err := s.rehearse(c, uses, false); err != nil {
		return FileChange{}, err
	}
	change.ID, change.Caller = idPrefix(s.now())+rand.Text(), c
	var w pending
	err := w.add(s, c, func(t *tx) error {
		t.put(tableFileChanges, change.ID, &change)
		return nil
	})
	for i := 0; i < len(uses) && err == nil; i++ {
		err = s.startOnFile(&w, c, &uses[i], SessionRequest{}, func(t *tx, started *session) {
			t.await(started.usage[Object].entity)
			t.end(started, ReasonEnded, "")
		})
	}
	for i := 0; i < len(change.Steps) && err == nil; i++ {
		err = w.add(s, c, func(t *tx) error { return t.prepare(change.Steps[i]) })
	}
	if err = w.finish(s, err); err != nil {
		return FileChange{}, cmp.Or(s.finishChange(change, nil), err)
	}
	return change, nil
}

// checkSteps keeps a subject to the files of its tenants.
func (s *Service) checkSteps(c Caller, steps []FileStep) error {
	subject, err := read(s, func() (*entity, error) { return s.entity(Subject, normal(c.Subject)) })
	if err != nil {
		return err
	}
	for _, step := range steps {
		source := cmp.Or(step.From, step.File.ID)
		if err := cmp.Or(CheckFileID(step.File.ID), CheckFileID(source)); err != nil {
			return err
		}
		tenant, _ := splitFileID(step.File.ID)
		if other, _ := splitFileID(source); other != tenant || subject == nil || subject.position(tenant) < 0 || !c.reaches([]string{tenant}) {
			return mismatch()
		}
	}
	return nil
}

// prepare looks at the labels again, since a copy takes time and uses make updates.
func (t *tx) prepare(step FileStep) error {
	if err := t.checkLabels(step.From, step.File.ID, t.at); err != nil {
		return err
	}
	e, err := t.entity(Object, step.File.ID)
	if e != nil {
		t.await(e)
	}
	return err
}

// await keeps what policies have written to a new file's object beyond its sessions.
func (t *tx) await(old *entity) {
	if old.Provisional && !old.Awaited {
		e := old.clone()
		e.Awaited = true
		t.replace(old, e)
	}
}

// FileChanges returns the changes that have been begun and not finished, oldest first.
func (s *Service) FileChanges(c Caller) (changes []FileChange, err error) {
	if err := cmp.Or(c.mustServeFiles(), s.journal.Sync()); err != nil {
		return nil, err
	}
	err = all(s.store, tableFileChanges, "", func(_ string, change *FileChange) error {
		changes = append(changes, *change)
		return nil
	})
	return changes, err
}

func (c Caller) mustServeFiles() error {
	if c.Tenant != "" {
		return forbidden("this caller counts in the tenant %q alone", c.Tenant)
	}
	return c.must(AsPEP)
}

// FinishFileChange brings the objects into line with the steps that were taken, which
// taken has by position, and forgets the change. It may be repeated. It does not wait
// for the store: after a crash, the change is there to be finished again.
func (s *Service) FinishFileChange(c Caller, id string, taken []bool) error {
	if err := c.mustServeFiles(); err != nil {
		return err
	}
	change, err := get[FileChange](s.journal, tableFileChanges, id)
	if change == nil {
		return cmp.Or(err, s.Err())
	}
	return s.finishChange(*change, taken)
}

// Sync returns once all that s has done is durable, also what a call has not waited for.
func (s *Service) Sync() error { return s.journal.Sync() }

// finishChange lets go of the lock between steps, each of which may be repeated.
func (s *Service) finishChange(change FileChange, taken []bool) (err error) {
	var w pending
	for i := 0; i < len(change.Steps) && err == nil; i++ {
		err = w.add(s, change.Caller, func(t *tx) error {
			if i < len(taken) && taken[i] {
				return t.takeStep(change.Steps[i])
			}
			return t.forgoStep(change.Steps[i])
		})
	}
	if err == nil {
		err = w.add(s, change.Caller, func(t *tx) error {
			t.remove(tableFileChanges, change.ID)
			return nil
		})
	}
	return w.follow(s, err)
}
